//! A worker: take a task, run it, store what it made.

use std::pin::pin;
use std::sync::Arc;
use std::time::{Duration, Instant};

use costate_batch::{Executor, Pool};
use costate_pipeline::{Library, PipelineError};
use costate_proto::v1::{Task, TaskKind};
use costate_queue::{Delivery, Lane, Queue};

/// A task fails its job when this many deliveries have ended in an error or a dead worker.
const MAX_ATTEMPTS: u64 = 5;
/// The wait before the second attempt. Each later one is twice as long.
const FIRST_DELAY: Duration = Duration::from_millis(500);

/// Runs the tasks of `lane`, one at a time, until `stop`. The task in hand is then handed back.
pub async fn work(
    queue: Queue,
    lane: Lane,
    library: Library,
    pool: Pool,
    stop: impl Future<Output = ()>,
) {
    let executor = Arc::new(Executor::new(library));
    let mut stop = pin!(stop);
    loop {
        let delivery = tokio::select! {
            delivery = queue.take(lane) => delivery,
            () = &mut stop => return,
        };
        let (name, began) = (describe(&delivery.task), Instant::now());
        if delivery.attempt > MAX_ATTEMPTS {
            let cause = format!(
                "{name} was taken {MAX_ATTEMPTS} times and never finished; see whether workers run out of memory"
            );
            give_up(&queue, delivery, cause).await;
            continue;
        }
        tracing::info!("took {name}, attempt {}", delivery.attempt);
        let (task, runner) = (delivery.task.clone(), executor.clone());
        let mut running = pin!(pool.run(move || runner.run(&task)));
        let outcome = tokio::select! {
            outcome = &mut running => outcome,
            () = &mut stop => {
                executor.stop();
                let _ = running.await;
                return delivery.retry(Duration::ZERO).await;
            }
        };
        match outcome {
            Ok(()) | Err(PipelineError::Cancelled) => {
                tracing::info!("finished {name} in {:.2} s", began.elapsed().as_secs_f64());
                delivery.finish().await;
            }
            Err(error) if error.is_bad_input() || delivery.attempt == MAX_ATTEMPTS => {
                let cause = format!("{name} failed on attempt {}: {error}", delivery.attempt);
                give_up(&queue, delivery, cause).await;
            }
            Err(error) => {
                tracing::warn!("{name} will be tried again: {error}");
                let delay = FIRST_DELAY * (1 << delivery.attempt.saturating_sub(1));
                delivery.retry(delay).await;
            }
        }
    }
}

fn describe(task: &Task) -> String {
    let kind = format!("{:?}", task.kind()).to_lowercase();
    format!("task {kind} {} of job {}", task.index, task.job)
}

async fn give_up(queue: &Queue, delivery: Delivery, cause: String) {
    tracing::error!("{cause}");
    let job = delivery.task.job.clone();
    let report = Task { job, kind: TaskKind::Fail.into(), index: 0, cause };
    // A message that is no task of ours has no job to fail.
    if delivery.task.kind() == TaskKind::Unspecified || queue.put(&report).await.is_ok() {
        delivery.finish().await;
    } else {
        delivery.retry(FIRST_DELAY).await;
    }
}
