//! Hands out blocks of items as ranks become free.
//!
//! Each rank's main thread keeps its queue fed. It asks the root for about a quarter of a second's work, shortly before
//! it runs out, and the root answers every request at once. Blocks shrink towards the end, so ranks finish together.

use std::ops::Range;
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

use super::queue::{Queue, Tally};
use super::{Cancel, Cluster, Topic, World, decode, encode, pause_after, wait_for};
use crate::error::{Error, Result};

const BLOCK_SECONDS: f64 = 0.25;
/// A rank asks again while it still has this much to do, so its threads never wait for the answer.
const RESERVE_SECONDS: f64 = 0.03;
/// A rank that needs nothing still reports this often, which is how it learns of a stop.
const REPORT_INTERVAL: Duration = Duration::from_millis(250);
/// How often a rank looks for a request to stop.
const TICK: Duration = Duration::from_millis(50);
/// A rank that is silent for this long is lost, with or without its launcher noticing.
const LONGEST_SILENCE: Duration = Duration::from_secs(60);

/// Once its seconds near the time spent solving, more ranks gain nothing.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub struct HandOut {
    pub requests: u64,
    pub seconds: f64,
}

#[derive(Serialize, Deserialize)]
struct Request {
    wanted: u64,
    threads: u64,
    /// Since its last request.
    progress: u64,
    /// Set in its last request, which gets no answer: whether it finished all that it was given.
    last_report: Option<bool>,
}

#[derive(Serialize, Deserialize)]
enum Answer {
    Block(Range<u64>),
    NoneLeft,
    Stop,
}

/// The items that no rank has yet.
struct Unassigned {
    left: Range<u64>,
    all_threads: u64,
    least_block: u64,
    is_stopped: bool,
}

impl Unassigned {
    fn answer(&mut self, request: &Request) -> Answer {
        if self.is_stopped {
            return Answer::Stop;
        }
        let left = self.left.end - self.left.start;
        if left == 0 {
            return Answer::NoneLeft;
        }
        let half_its_share = (left * request.threads).div_ceil(2 * self.all_threads);
        let first = self.left.start;
        self.left.start += request.wanted.max(self.least_block * request.wanted.min(1)).min(half_its_share);
        Answer::Block(first..self.left.start)
    }
}

/// One rank's side of the exchange: it asks for work, and feeds its queue.
struct Feeder<'a> {
    queue: &'a Queue,
    cancel: &'a Cancel,
    threads: u64,
    started: Instant,
    low_water: u64,
    progress_reported: u64,
    may_get_more: bool,
    ending: Option<Result<()>>,
}

impl Feeder<'_> {
    /// Looks at the queue, and says what this rank needs.
    fn request(&mut self) -> Request {
        let tally = self.queue.tally().inspect_err(|error| self.end(Err(error.clone()))).ok();
        let Tally { waiting, taken, finished, progress } = tally.unwrap_or_default();
        if !self.may_get_more && waiting == 0 && finished == taken {
            self.end(Ok(()));
        } else if let Err(stopped) = self.cancel.check() {
            self.end(Err(stopped));
        }
        let idle = self.threads.saturating_sub(taken - finished + waiting);
        let needs_work = self.may_get_more && self.ending.is_none() && (idle > 0 || waiting < self.low_water);
        Request {
            wanted: if needs_work { (idle + self.items_in(BLOCK_SECONDS, finished)).max(1) } else { 0 },
            threads: self.threads,
            progress: progress.saturating_sub(self.progress_reported),
            last_report: self.ending.as_ref().map(Result::is_ok),
        }
    }

    /// At this rank's pace so far. Slow items round to none, so no rank hoards them.
    fn items_in(&self, seconds: f64, finished: u64) -> u64 {
        (finished as f64 * seconds / self.started.elapsed().as_secs_f64().max(1e-6)) as u64
    }

    fn accept(&mut self, request: &Request, answer: Answer) {
        self.progress_reported += request.progress;
        match answer {
            Answer::Block(block) if block.is_empty() => {}
            Answer::Block(block) => {
                let reserve = (request.wanted as f64 * RESERVE_SECONDS / BLOCK_SECONDS) as u64;
                self.low_water = reserve.min((block.end - block.start).div_ceil(2));
                self.queue.add(block, self.low_water);
            }
            Answer::NoneLeft => self.may_get_more = false,
            Answer::Stop => self.end(Err(self.cancel.stopped())),
        }
    }

    fn end(&mut self, ending: Result<()>) {
        self.ending.get_or_insert(ending);
        self.queue.close();
    }
}

/// Time without a word from each rank. Time during which this process was itself suspended does not count.
struct Silences {
    clock: Duration,
    last_tick: Instant,
    /// By rank, for those that still owe a word.
    last_heard: Vec<Option<Duration>>,
}

impl Silences {
    fn of(ranks: Range<usize>) -> Self {
        let last_heard = (0..ranks.end).map(|rank| ranks.contains(&rank).then_some(Duration::ZERO)).collect();
        Self { clock: Duration::ZERO, last_tick: Instant::now(), last_heard }
    }

    fn are_over(&self) -> bool {
        self.last_heard.iter().all(Option::is_none)
    }

    /// Gives up on a rank that has been silent for too long.
    fn check(&mut self) -> Result<()> {
        self.clock += std::mem::replace(&mut self.last_tick, Instant::now()).elapsed().min(Duration::from_secs(1));
        let is_lost = |heard: &Option<Duration>| heard.is_some_and(|heard| self.clock - heard > LONGEST_SILENCE);
        let Some(rank) = self.last_heard.iter().position(is_lost) else { return Ok(()) };
        Err(Error::Failed(format!(
            "rank {rank} has been silent for {} s, so it or its node is lost. The same command resumes",
            LONGEST_SILENCE.as_secs()
        )))
    }
}

impl Cluster {
    /// Feeds the items `0..count` to the workers that `serve` each rank's queue, and closes it. None is handed out
    /// after the root's `deadline`. Blocks are of `least_block` or more, until they must shrink.
    ///
    /// The result is this rank's own: pass it to `gather`. After a stop or a failure this returns without waiting
    /// for the items under way.
    pub fn distribute(&self, count: u64, least_block: u64, deadline: Option<Instant>, queue: &Queue) -> Result<()> {
        self.cancel.begin_work();
        let mut feeder = Feeder {
            queue,
            cancel: &self.cancel,
            threads: rayon::current_num_threads() as u64,
            started: Instant::now(),
            low_water: 0,
            progress_reported: 0,
            may_get_more: true,
            ending: None,
        };
        let exchanged = match &self.world {
            Some(world) if !self.is_root() => ask_root(world, &mut feeder),
            _ => self.answer_ranks(count, least_block, deadline, &mut feeder),
        };
        if let (Err(lost), Some(world)) = (exchanged, &self.world) {
            // No collective can complete without the lost rank, so there is no orderly way out.
            self.reporter.end_stage();
            (self.report_error)(&lost);
            world.abort(lost.exit_code());
        }
        feeder.ending.expect("both loops go on until the feeder has ended")
    }

    /// What the root has spent so far on answering the other ranks.
    pub fn hand_out(&self) -> HandOut {
        *self.hand_out.lock().expect("a sum cannot panic")
    }

    fn count_request(&self, took: Duration) {
        let mut total = self.hand_out.lock().expect("a sum cannot panic");
        total.requests += 1;
        total.seconds += took.as_secs_f64();
    }

    fn answer_ranks(&self, count: u64, least_block: u64, deadline: Option<Instant>, feeder: &mut Feeder) -> Result<()> {
        let mut unassigned =
            Unassigned { left: 0..count, all_threads: self.threads() as u64, least_block, is_stopped: false };
        let mut silences = Silences::of(1..self.ranks());
        let mut last_message = Instant::now();
        loop {
            if deadline.is_some_and(|deadline| Instant::now() >= deadline) {
                unassigned.left.end = unassigned.left.start;
            }
            while let Some(world) = &self.world
                && let asked = Instant::now()
                && let Some((rank, bytes)) = world.try_receive(None, Topic::Distribute)
            {
                let request: Request = decode(&bytes);
                self.reporter.advance(request.progress);
                last_message = Instant::now();
                silences.last_heard[rank] = request.last_report.is_none().then_some(silences.clock);
                match request.last_report {
                    Some(has_finished) => unassigned.is_stopped |= !has_finished,
                    None => world.send(rank, Topic::Distribute, &encode(&unassigned.answer(&request))),
                }
                self.count_request(asked.elapsed());
            }
            let request = feeder.request();
            self.reporter.advance(request.progress);
            unassigned.is_stopped |= request.last_report == Some(false) || self.cancel.check().is_err();
            feeder.accept(&request, unassigned.answer(&request));
            if feeder.ending.is_some() && silences.are_over() {
                return Ok(());
            }
            silences.check()?;
            if request.wanted == 0 {
                feeder.queue.wait(if silences.are_over() { TICK } else { pause_after(last_message) });
            }
        }
    }
}

fn ask_root(world: &World, feeder: &mut Feeder) -> Result<()> {
    let mut last_sent = Instant::now();
    loop {
        let request = feeder.request();
        if request.wanted == 0 && request.last_report.is_none() && last_sent.elapsed() < REPORT_INTERVAL {
            feeder.queue.wait(TICK);
            continue;
        }
        world.send(0, Topic::Distribute, &encode(&request));
        if request.last_report.is_some() {
            return Ok(());
        }
        let mut silence = Silences::of(0..1);
        let (_, bytes) =
            wait_for(|| silence.check().map(|()| world.try_receive(Some(0), Topic::Distribute)).transpose())?;
        feeder.accept(&request, decode(&bytes));
        last_sent = Instant::now();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn blocks_cover_every_item_once_and_shrink_towards_the_end() {
        let mut unassigned = Unassigned { left: 0..203, all_threads: 6, least_block: 1, is_stopped: false };
        let greedy = Request { wanted: 1000, threads: 2, progress: 0, last_report: None };
        let mut blocks = Vec::new();
        while let Answer::Block(block) = unassigned.answer(&greedy) {
            blocks.push(block);
        }
        assert_eq!((blocks[0].clone(), blocks[blocks.len() - 1].clone()), (0..34, 202..203));
        assert!(blocks.into_iter().flatten().eq(0..203));
    }

    #[test]
    fn a_silent_rank_is_lost_but_one_that_has_ended_is_not() {
        let mut silences = Silences::of(1..3);
        silences.last_heard[1] = None;
        assert_eq!(silences.check(), Ok(()));
        silences.clock += LONGEST_SILENCE;
        assert!(silences.check().unwrap_err().to_string().starts_with("rank 2 has been silent"));
    }
}
