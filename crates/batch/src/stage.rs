//! How far a job has come, and which tasks it needs next.

use costate_pipeline::{DatasetPlan, Mission, PipelineError};
use costate_proto::v1::{JobKind, JobRecord, JobResult, StageProgress, Task, TaskKind};
use costate_store::{JobFolder, Note, Store};

use crate::flights;

/// The most tasks of one job that are queued at once, so that a huge job floods nothing.
const WINDOW: usize = 4_096;

#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Standing {
    pub progress: Option<StageProgress>,
    pub result: JobResult,
    /// None when the job is complete.
    pub tasks: Vec<Task>,
}

/// The notes that end a job's stages, in order.
fn milestones(record: &JobRecord) -> &'static [Note] {
    match record.kind() {
        JobKind::Dataset => &[Note::Generated],
        JobKind::Training => &[Note::Trained],
        JobKind::Search => &[Note::Generated, Note::Trained],
        JobKind::MonteCarlo => &[Note::Verified],
        JobKind::Build | JobKind::Unspecified => &[Note::Generated, Note::Trained, Note::Verified],
    }
}

/// The result of the stages that are done, and the milestone that the next one leads to.
pub(crate) fn reached(
    record: &JobRecord,
    folder: &JobFolder,
) -> Result<(JobResult, Option<Note>), PipelineError> {
    let mut result = JobResult::default();
    for &milestone in milestones(record) {
        match folder.note(milestone)? {
            Some(note) => result = note.result.unwrap_or_default(),
            None => return Ok((result, Some(milestone))),
        }
    }
    Ok((result, None))
}

pub fn standing(
    record: &JobRecord,
    mission: &Mission,
    store: &Store,
) -> Result<Standing, PipelineError> {
    let folder = store.job(&record.id)?;
    let task = |kind: TaskKind, index| Task {
        job: record.id.clone(),
        kind: kind.into(),
        index,
        ..Default::default()
    };
    // The parts that `done` lacks, or else the task that gathers them.
    let fan_out = |count: u64, done: &[u64], part, gather| {
        let missing = (0..count).filter(|index| done.binary_search(index).is_err());
        let tasks: Vec<_> = missing.take(WINDOW).map(|index| task(part, index)).collect();
        if tasks.is_empty() { vec![task(gather, 0)] } else { tasks }
    };
    let counted = |stage: &str, done, total| StageProgress {
        stage: stage.to_owned(),
        done,
        total,
        ..Default::default()
    };

    let (result, next) = reached(record, &folder)?;
    let (progress, tasks) = match next {
        None => return Ok(Standing { result, ..Default::default() }),
        Some(Note::Generated) => {
            let plan = DatasetPlan::new(mission);
            let shards = store.dataset(plan.id())?.receipted_shards()?;
            let done = shards.iter().map(|&shard| plan.trajectories_of(shard).count() as u64).sum();
            let tasks = fan_out(plan.shard_count(), &shards, TaskKind::Shard, TaskKind::Seal);
            (counted("generate", done, mission.dataset().trajectories), tasks)
        }
        Some(Note::Trained) if mission.spec().search.is_some() => {
            let count = mission.spec().search.as_ref().map_or(0, |search| search.trials.into());
            let done = folder.finished_trials()?;
            (
                counted("search", done.len() as u64, count),
                fan_out(count, &done, TaskKind::Trial, TaskKind::Train),
            )
        }
        Some(Note::Trained) => {
            let latest = folder.note(Note::Training)?.and_then(|note| note.progress);
            (
                latest.unwrap_or_else(|| counted("wait for trainer", 0, 1)),
                vec![task(TaskKind::Train, 0)],
            )
        }
        Some(_) => {
            let (runs, batches) = (mission.verification().runs, folder.flown_batches()?);
            let done =
                batches.iter().map(|&batch| flights::of_batch(batch, runs).count() as u64).sum();
            (
                counted("verify", done, runs),
                fan_out(flights::batch_count(runs), &batches, TaskKind::Flights, TaskKind::Report),
            )
        }
    };
    Ok(Standing { progress: Some(progress), result, tasks })
}
