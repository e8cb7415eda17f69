//! The only MPI code: messages of bytes between ranks, and no call that spins while it waits.

use std::mem::ManuallyDrop;

use mpi::environment::Universe;
use mpi::request::{Request, Scope, scope};
use mpi::traits::*;
use mpi::{Rank, Threading};

use super::{Topic, wait_for};
use crate::error::{Error, Result};

pub const BUILT_WITH_MPI: bool = true;

/// MPI counts a message's length in 32 bits.
const LARGEST_MESSAGE_BYTES: usize = 1 << 30;

pub struct World {
    /// Dropping it finalizes, which during a panic would hang the other ranks.
    universe: ManuallyDrop<Universe>,
    rank: usize,
    size: usize,
}

impl World {
    pub fn start() -> Result<Self> {
        let Some((universe, Threading::Funneled | Threading::Serialized | Threading::Multiple)) =
            mpi::initialize_with_threading(Threading::Funneled)
        else {
            return Err(Error::Failed("this MPI library does not allow threads; build h2plan with another".into()));
        };
        let (rank, size) = (universe.world().rank() as usize, universe.world().size() as usize);
        Ok(Self { universe: ManuallyDrop::new(universe), rank, size })
    }

    pub fn rank(&self) -> usize {
        self.rank
    }

    pub fn size(&self) -> usize {
        self.size
    }

    pub fn send(&self, to: usize, topic: Topic, bytes: &[u8]) {
        let world = self.universe.world();
        scope(|scope| complete(world.process_at_rank(to as Rank).immediate_send_with_tag(scope, bytes, topic as i32)));
    }

    /// A waiting message and its sender, from one rank or any.
    pub fn try_receive(&self, from: Option<usize>, topic: Topic) -> Option<(usize, Vec<u8>)> {
        let world = self.universe.world();
        let probe = || match from {
            Some(rank) => world.process_at_rank(rank as Rank).immediate_matched_probe_with_tag(topic as i32),
            None => world.any_process().immediate_matched_probe_with_tag(topic as i32),
        };
        // A probe that finds nothing may itself bring the message in.
        let (bytes, status) = probe().or_else(probe)?.matched_receive_vec();
        Some((status.source_rank() as usize, bytes))
    }

    /// Returns the root's bytes on every rank.
    pub fn broadcast(&self, mut bytes: Vec<u8>) -> Vec<u8> {
        let world = self.universe.world();
        let root = world.process_at_rank(0);
        let mut length = bytes.len() as u64;
        scope(|scope| complete(root.immediate_broadcast_into(scope, &mut length)));
        bytes.resize(length as usize, 0);
        for part in bytes.chunks_mut(LARGEST_MESSAGE_BYTES) {
            scope(|scope| complete(root.immediate_broadcast_into(scope, part)));
        }
        bytes
    }

    pub fn abort(&self, exit_code: u8) -> ! {
        self.universe.world().abort(exit_code.into())
    }

    pub fn finalize(self) {
        drop(ManuallyDrop::into_inner(self.universe));
    }
}

fn complete<'a, Data: ?Sized, S: Scope<'a>>(request: Request<'a, Data, S>) {
    let mut pending = Some(request);
    wait_for(|| {
        pending = pending.take()?.test().or_else(Request::test).err();
        pending.is_none().then_some(())
    });
}
