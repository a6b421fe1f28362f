//! Verifies probabilistic programs written in HeyVL.
