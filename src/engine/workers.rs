//! Running tasks on threads, with progress, until they are done or Ctrl-C is pressed.

use std::num::NonZero;
use std::sync::{OnceLock, mpsc};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};
use rayon::ThreadPool;
use rayon::prelude::*;

use super::task::{Checked, Checker, Task, Urgency};
use crate::beam::interrupt;
use crate::report::human::plain;
use crate::syntax::Diagnostic;
use crate::syntax::limits::STACK_BYTES;

const BETWEEN_LOOKS: Duration = Duration::from_millis(30);

/// It gets the results of the tasks that are done. The others cannot be stopped, so it ends the process.
pub type OnInterrupt<'a> = &'a dyn Fn(&[Option<&[Checked]>]);

pub fn thread_pool(jobs: Option<NonZero<u16>>) -> Result<ThreadPool, Diagnostic> {
    let threads = rayon::ThreadPoolBuilder::new().num_threads(jobs.map_or(0, |jobs| jobs.get().into()));
    threads
        .stack_size(STACK_BYTES)
        .build()
        .map_err(|cause| Diagnostic::unplaced(format!("cannot start the threads: {cause}")))
}

pub fn check_all(
    tasks: &[&dyn Task],
    checker: &Checker,
    threads: &ThreadPool,
    on_interrupt: OnInterrupt,
) -> Vec<Vec<Checked>> {
    let slots: Vec<(&dyn Task, OnceLock<Vec<Checked>>)> = tasks.iter().map(|&task| (task, OnceLock::new())).collect();
    let (progress, _deferral) = (progress_bar(tasks.len()), interrupt::Deferral::begin());
    let check = |&(_, (task, slot)): &(Urgency, &(&dyn Task, OnceLock<Vec<Checked>>))| {
        progress.set_message(plain(&task.name()));
        _ = slot.set(task.check_apart(checker));
        progress.inc(1);
    };
    let (is_working, has_ended) = mpsc::channel::<()>();
    threads.in_place_scope(|scope| {
        scope.spawn(|_| {
            let urgency = |task: &dyn Task| if checker.budget.is_limited() { task.urgency() } else { Urgency::Changed };
            let mut queue: Vec<_> = slots.par_iter().map(|slot| (urgency(slot.0), slot)).collect();
            queue.sort_by_key(|&(urgency, _)| urgency);
            checker.budget.expect(queue.iter().filter(|(urgency, _)| *urgency != Urgency::Settled).count());
            checker.each(&queue, check);
            drop(is_working);
        });
        loop {
            let is_done = has_ended.recv_timeout(BETWEEN_LOOKS) != Err(mpsc::RecvTimeoutError::Timeout);
            if interrupt::is_requested() {
                progress.finish_and_clear();
                on_interrupt(&slots.iter().map(|(_, slot)| slot.get().map(Vec::as_slice)).collect::<Vec<_>>());
            }
            if is_done {
                break;
            }
        }
    });
    progress.finish_and_clear();
    slots.into_iter().filter_map(|(_, slot)| slot.into_inner()).collect()
}

/// It shows only on a terminal.
fn progress_bar(length: usize) -> ProgressBar {
    let style = ProgressStyle::with_template("{spinner} {pos}/{len} {elapsed} {wide_msg}")
        .expect("the template is well formed");
    let progress = ProgressBar::new(length as u64).with_style(style);
    if !progress.is_hidden() {
        progress.enable_steady_tick(Duration::from_millis(100));
    }
    progress
}
