//! Stands in for `world.rs` in a build without MPI, where no `World` can exist.

use super::Topic;
use crate::error::{Error, Result};

pub const BUILT_WITH_MPI: bool = false;

pub struct World(std::convert::Infallible);

impl World {
    pub fn start() -> Result<Self> {
        Err(Error::Input("this h2plan was built without MPI".into()))
    }

    pub fn rank(&self) -> usize {
        match self.0 {}
    }

    pub fn size(&self) -> usize {
        match self.0 {}
    }

    pub fn send(&self, _to: usize, _topic: Topic, _bytes: &[u8]) {}

    pub fn try_receive(&self, _from: Option<usize>, _topic: Topic) -> Option<(usize, Vec<u8>)> {
        match self.0 {}
    }

    pub fn broadcast(&self, _bytes: Vec<u8>) -> Vec<u8> {
        match self.0 {}
    }

    pub fn abort(&self, _exit_code: u8) -> ! {
        match self.0 {}
    }

    pub fn finalize(self) {}
}
