//! wind
