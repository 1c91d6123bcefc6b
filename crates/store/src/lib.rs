//! The versioned fact store and bucket tree of a Porthole agent.
