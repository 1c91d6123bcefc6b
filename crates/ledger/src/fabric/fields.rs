//! The numbers of the protobuf fields that are read: one module for each of Fabric's messages,
//! under the names in its `.proto` files.

macro_rules! messages {
    ($($message:ident { $($field:ident = $number:literal),+ })+) => {
        $(pub(super) mod $message {
            $(pub(in crate::fabric) const $field: u64 = $number;)+
        })+
    };
}

// common/common.proto
messages! {
    block { HEADER = 1, DATA = 2, METADATA = 3 }
    block_header { NUMBER = 1, PREVIOUS_HASH = 2, DATA_HASH = 3 }
    block_data { DATA = 1 }
    block_metadata { METADATA = 1 }
    envelope { PAYLOAD = 1, SIGNATURE = 2 }
    payload { HEADER = 1, DATA = 2 }
    header { CHANNEL_HEADER = 1 }
    channel_header { TYPE = 1, TIMESTAMP = 3, CHANNEL_ID = 4, TX_ID = 5 }
}

// peer/transaction.proto, peer/proposal_response.proto and peer/proposal.proto
messages! {
    transaction { ACTIONS = 1 }
    transaction_action { PAYLOAD = 2 }
    chaincode_action_payload { ACTION = 2 }
    chaincode_endorsed_action { PROPOSAL_RESPONSE_PAYLOAD = 1 }
    proposal_response_payload { EXTENSION = 2 }
    chaincode_action { RESULTS = 1 }
}

// ledger/rwset. `KVWriteHash` and `KVMetadataWriteHash` are numbered as their public twins are.
messages! {
    tx_read_write_set { NS_RWSET = 2 }
    ns_read_write_set { NAMESPACE = 1, RWSET = 2, COLLECTION_HASHED_RWSET = 3 }
    collection_hashed_read_write_set { COLLECTION_NAME = 1, HASHED_RWSET = 2 }
    kv_rw_set { WRITES = 3, METADATA_WRITES = 4 }
    hashed_rw_set { HASHED_WRITES = 2, METADATA_WRITES = 3 }
    kv_write { KEY = 1, IS_DELETE = 2, VALUE = 3 }
    kv_metadata_write { KEY = 1, ENTRIES = 2 }
}

// peer/collection.proto and peer/lifecycle/db.proto
messages! {
    state_data { BYTES = 2 }
    collection_config_package { CONFIG = 1 }
    collection_config { STATIC_COLLECTION_CONFIG = 1 }
    static_collection_config { NAME = 1, BLOCK_TO_LIVE = 5 }
}

// common/configtx.proto, msp/msp_config.proto and peer/configuration.proto. A protobuf map is a
// list of `map_entry`.
messages! {
    map_entry { KEY = 1, VALUE = 2 }
    config_envelope { CONFIG = 1 }
    config { CHANNEL_GROUP = 2 }
    config_group { GROUPS = 2, VALUES = 3, POLICIES = 4 }
    config_value { VALUE = 2 }
    config_policy { POLICY = 2 }
    msp_config { TYPE = 1, CONFIG = 2 }
    fabric_msp_config { NAME = 1, ROOT_CERTS = 2 }
    anchor_peers { ANCHOR_PEERS = 1 }
    anchor_peer { HOST = 1, PORT = 2 }
}

// common/policies.proto and msp/msp_principal.proto
messages! {
    policy { TYPE = 1, VALUE = 2 }
    implicit_meta_policy { SUB_POLICY = 1, RULE = 2 }
    signature_policy_envelope { VERSION = 1, RULE = 2, IDENTITIES = 3 }
    signature_policy { SIGNED_BY = 1, N_OUT_OF = 2 }
    n_out_of { N = 1, RULES = 2 }
    msp_principal { PRINCIPAL_CLASSIFICATION = 1, PRINCIPAL = 2 }
    msp_role { MSP_IDENTIFIER = 1, ROLE = 2 }
}
