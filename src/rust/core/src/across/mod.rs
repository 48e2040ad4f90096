//! The random-effects summary of what several sources found.
