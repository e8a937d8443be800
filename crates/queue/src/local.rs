//! Channels in place of a broker. Nothing here outlives the process.

use std::collections::HashSet;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use costate_proto::v1::Task;
use tokio::sync::mpsc::{UnboundedReceiver, UnboundedSender, unbounded_channel};

use crate::{Lane, key};

/// Tasks with the number of their next attempt.
struct Channel {
    sender: UnboundedSender<(Task, u64)>,
    receiver: tokio::sync::Mutex<UnboundedReceiver<(Task, u64)>>,
}

impl Default for Channel {
    fn default() -> Self {
        let (sender, receiver) = unbounded_channel();
        Self { sender, receiver: receiver.into() }
    }
}

#[derive(Default)]
pub(crate) struct Local {
    lanes: [Channel; 3],
    unfinished: Mutex<HashSet<String>>,
}

impl Local {
    fn send(&self, task: Task, attempt: u64) {
        // The receiver lives as long as the sender.
        let _ = self.lanes[Lane::of(&task) as usize].sender.send((task, attempt));
    }

    pub fn put(&self, task: &Task) {
        if self.unfinished.lock().unwrap_or_else(PoisonError::into_inner).insert(key(task)) {
            self.send(task.clone(), 1);
        }
    }

    pub async fn take(&self, lane: Lane) -> (Task, u64) {
        self.lanes[lane as usize].receiver.lock().await.recv().await.unwrap_or_default()
    }

    pub fn finish(&self, task: &Task) {
        self.unfinished.lock().unwrap_or_else(PoisonError::into_inner).remove(&key(task));
    }

    pub fn retry(self: Arc<Self>, task: Task, attempt: u64, delay: Duration) {
        tokio::spawn(async move {
            tokio::time::sleep(delay).await;
            self.send(task, attempt + 1);
        });
    }
}
