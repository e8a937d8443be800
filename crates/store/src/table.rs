//! Named columns to and from Parquet.

use std::sync::Arc;

use bytes::Bytes;
use parquet::basic::{Compression, Repetition, Type as Physical};
use parquet::column::reader::{ColumnReader, ColumnReaderImpl};
use parquet::data_type::{DataType, DoubleType, Int64Type};
use parquet::errors::{ParquetError, Result};
use parquet::file::properties::WriterProperties;
use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::file::writer::SerializedFileWriter;
use parquet::schema::types::Type;
use ring::digest::{Context, SHA256};

#[derive(Clone, Debug, PartialEq)]
pub struct Column<T> {
    pub name: String,
    pub values: Vec<T>,
}

/// Columns of one length, the integer ones first.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Table {
    pub integers: Vec<Column<i64>>,
    pub reals: Vec<Column<f64>>,
}

impl Table {
    pub fn rows(&self) -> usize {
        self.integers.first().map_or(0, |column| column.values.len())
    }

    /// A hash of the names and values alone, which a new Parquet writer does not change.
    pub(crate) fn digest(&self) -> String {
        fn feed<T: Copy>(hash: &mut Context, columns: &[Column<T>], bytes: fn(T) -> [u8; 8]) {
            for column in columns {
                hash.update(column.name.as_bytes());
                hash.update(
                    column
                        .values
                        .iter()
                        .map(|&value| bytes(value))
                        .collect::<Vec<_>>()
                        .as_flattened(),
                );
            }
        }
        let mut hash = Context::new(&SHA256);
        feed(&mut hash, &self.integers, i64::to_le_bytes);
        feed(&mut hash, &self.reals, f64::to_le_bytes);
        hex::encode(hash.finish())
    }

    pub(crate) fn to_parquet(&self) -> Result<Vec<u8>> {
        let integers = self.integers.iter().map(|column| (&column.name, Physical::INT64));
        let reals = self.reals.iter().map(|column| (&column.name, Physical::DOUBLE));
        let fields = integers.chain(reals).map(|(name, physical)| {
            Type::primitive_type_builder(name, physical)
                .with_repetition(Repetition::REQUIRED)
                .build()
                .map(Arc::new)
        });
        let schema = Type::group_type_builder("shard")
            .with_fields(fields.collect::<Result<_>>()?)
            .build()?;
        let properties = WriterProperties::builder()
            .set_dictionary_enabled(false)
            .set_compression(Compression::SNAPPY);

        let mut file =
            SerializedFileWriter::new(Vec::new(), Arc::new(schema), Arc::new(properties.build()))?;
        let mut group = file.next_row_group()?;
        let mut index = 0_usize;
        while let Some(mut writer) = group.next_column()? {
            match index.checked_sub(self.integers.len()) {
                None => writer.typed::<Int64Type>().write_batch(
                    &self.integers[index].values,
                    None,
                    None,
                )?,
                Some(real) => writer.typed::<DoubleType>().write_batch(
                    &self.reals[real].values,
                    None,
                    None,
                )?,
            };
            writer.close()?;
            index += 1;
        }
        group.close()?;
        file.into_inner()
    }

    pub(crate) fn from_parquet(content: Bytes) -> Result<Self> {
        fn read<T: DataType>(
            name: &str,
            mut reader: ColumnReaderImpl<T>,
            rows: usize,
        ) -> Result<Column<T::T>> {
            let mut values = Vec::new();
            reader.read_records(rows, None, None, &mut values)?;
            Ok(Column { name: name.to_owned(), values })
        }
        let file = SerializedFileReader::new(content)?;
        if file.num_row_groups() != 1 {
            return Err(ParquetError::General("a shard has one row group".to_owned()));
        }
        let (group, mut table) = (file.get_row_group(0)?, Self::default());
        let rows = group.metadata().num_rows() as usize;
        for (index, column) in group.metadata().schema_descr().columns().iter().enumerate() {
            match group.get_column_reader(index)? {
                ColumnReader::Int64ColumnReader(reader) => {
                    table.integers.push(read(column.name(), reader, rows)?)
                }
                ColumnReader::DoubleColumnReader(reader) => {
                    table.reals.push(read(column.name(), reader, rows)?)
                }
                _ => {
                    return Err(ParquetError::General(format!(
                        "{} is of an unknown type",
                        column.name()
                    )));
                }
            }
        }
        Ok(table)
    }
}
