//! Looking inside a search, and keeping it.
