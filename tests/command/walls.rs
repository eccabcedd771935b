//! Flow between walls.
