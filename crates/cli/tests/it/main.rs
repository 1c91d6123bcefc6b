//! The real binary, against real agent processes and anvil. `make test` puts anvil on PATH.

mod absence;
mod api;
mod consumer;
mod deploying;
mod devnet;
mod disputes;
mod ethereum_faults;
mod files;
mod fixture;
mod freshness;
mod governance;
mod manual;
mod offline;
mod operating;
mod peers;
mod reading;
mod rounds;
mod sending;
mod storage;
mod terminal;
mod untrusted_agents;
