//! Each primitive beside what Racket gives.
