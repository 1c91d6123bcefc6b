//! A thread for each module. Its calls block, for ever if the device hangs, and its state belongs to
//! the whole process.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{SyncSender, sync_channel};
use std::sync::{Mutex, PoisonError};
use std::time::Duration;
use std::{fs, thread};

use tokio::sync::oneshot;
use tokio::time::timeout;

use crate::error::Fault;
use crate::module::Module;

/// Enough for a pass to each member of the largest committee, all signed at once.
const MAX_WAITING: usize = 256;

type Job = Box<dyn FnOnce(&mut Module) + Send>;

/// By the library's real path, since two names for it share its state.
static WORKERS: Mutex<BTreeMap<PathBuf, SyncSender<Job>>> = Mutex::new(BTreeMap::new());

/// Runs `work` on the thread of the library at `path`, unless it has not begun within `patience`.
pub(crate) async fn ask<T: Send + 'static>(
    path: &Path,
    patience: Duration,
    work: impl FnOnce(&mut Module) -> Result<T, Fault> + Send + 'static,
) -> Result<T, Fault> {
    let (reply, answer) = oneshot::channel();
    let job = move |module: &mut Module| {
        if !reply.is_closed() {
            let _ = reply.send(work(module));
        }
    };
    queue_of(path)?.try_send(Box::new(job)).map_err(|_| Fault::Silent)?;
    timeout(patience, answer).await.ok().and_then(Result::ok).unwrap_or(Err(Fault::Silent))
}

fn queue_of(path: &Path) -> Result<SyncSender<Job>, Fault> {
    let path = fs::canonicalize(path)
        .map_err(|error| Fault::NoModule(format!("{}: {error}", path.display())))?;
    let mut workers = WORKERS.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some(queue) = workers.get(&path) {
        return Ok(queue.clone());
    }
    let (queue, jobs) = sync_channel::<Job>(MAX_WAITING);
    let serve = move || {
        let mut module = Module::default();
        jobs.iter().for_each(|job| job(&mut module));
    };
    let spawned = thread::Builder::new().name("pkcs11".into()).spawn(serve);
    spawned.map_err(|error| Fault::Failed(error.to_string()))?;
    Ok(workers.entry(path).or_insert(queue).clone())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn a_call_that_hangs_is_given_up_and_those_behind_it_are_never_made() {
        let (path, brief) = (std::env::current_exe().unwrap(), Duration::from_millis(50));
        let ((started, has_started), (release, released)) = (oneshot::channel(), sync_channel(1));
        let hang = move |_: &mut Module| Ok((started.send(()), released.recv()));
        let (late, was_made) = sync_channel(1);
        let behind = async {
            has_started.await.unwrap();
            let outcome = ask(&path, brief, move |_| Ok(late.send(()))).await;
            release.send(()).unwrap();
            outcome
        };
        let (hung, behind) = tokio::join!(ask(&path, Duration::MAX, hang), behind);
        assert!(hung.is_ok() && matches!(behind, Err(Fault::Silent)));
        assert!(was_made.recv().is_err());
    }
}
