//! Numbers with a decimal point or a decimal comma, with or without groups of thousands.

use costate_vehicle::InputError;

/// The decimal mark that a file uses, if any of its numbers shows it.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Notation(Option<char>);

fn bare(text: &str) -> String {
    text.chars().filter(|letter| !letter.is_whitespace() && *letter != '\'').collect()
}

/// The mark that must be the decimal one in `text`. In 1,234 and 1.234 it could be either.
fn evident_mark(text: &str) -> Option<char> {
    let digits = text.trim_start_matches(['-', '+']);
    if !digits.chars().all(|letter| letter.is_ascii_digit() || ".,eE+-".contains(letter)) {
        return None;
    }
    let (before, after) = digits.rsplit_once(['.', ','])?;
    let mark = char::from(digits.as_bytes()[before.len()]);
    let could_group =
        after.len() == 3 && (1..=3).contains(&before.len()) && !before.starts_with('0');
    let could_group = could_group && after.bytes().all(|byte| byte.is_ascii_digit());
    (!before.contains(mark) && !could_group).then_some(mark)
}

impl Notation {
    /// `otherwise` is what the layout suggests, as semicolons between cells do a comma.
    pub fn of<'a>(cells: impl Iterator<Item = &'a str>, otherwise: Option<char>) -> Self {
        Self(cells.take(100_000).find_map(|cell| evident_mark(&bare(cell))).or(otherwise))
    }

    pub fn parse(self, text: &str) -> Result<f64, InputError> {
        let digits = bare(text);
        let repeated = ['.', ','].into_iter().find(|&mark| digits.matches(mark).count() > 1);
        let decimal = match (evident_mark(&digits), repeated, self.0) {
            (Some(mark), _, _) | (None, None, Some(mark)) => mark,
            (None, Some(grouping), _) => {
                if grouping == '.' {
                    ','
                } else {
                    '.'
                }
            }
            (None, None, None) if digits.contains(',') => {
                return Err(InputError(format!(
                    "{text:?} could have a decimal comma or count thousands; write it with a decimal point"
                )));
            }
            (None, None, None) => '.',
        };
        let grouping = if decimal == '.' { ',' } else { '.' };
        let in_threes = digits
            .split(decimal)
            .next()
            .unwrap_or_default()
            .split(grouping)
            .skip(1)
            .all(|group| group.len() == 3);
        let number = digits
            .replace(grouping, "")
            .replace(decimal, ".")
            .replace(['D', 'd'], "e")
            .parse::<f64>()
            .ok();
        number
            .filter(|number| number.is_finite() && in_threes)
            .ok_or_else(|| InputError(format!("{text:.40?} is not a finite number")))
    }
}
