# For a peer and for the `peer` commands sent to it. With no `vm` section, it never looks for Docker.
peer:
  id: "${msp_id}"
  address: "${address}"
  listenAddress: "${address}"
  chaincodeListenAddress: "${chaincode_listen_address}"
  fileSystemPath: "${folder}/data"
  localMspId: "${msp_id}"
  mspConfigPath: "${node}/msp"
  BCCSP: { Default: SW, SW: { Hash: SHA2, Security: 256 } }
  authentication: { timewindow: 15m }
  # The default of 3s is too short for a busy machine.
  client: { connTimeout: 30s }
  # It takes its blocks from the orderer and knows no other peer.
  gossip: { orgLeader: true, useLeaderElection: false }
  tls:
    enabled: true
    cert: &certificate { file: "${node}/tls/server.crt" }
    key: &key { file: "${node}/tls/server.key" }
    rootcert: { file: "${node}/tls/ca.crt" }
    clientAuthRequired: ${mutual_tls}
    clientRootCAs: { files: ["${node}/tls/ca.crt"] }
    clientCert: *certificate
    clientKey: *key
  handlers:
    authFilters: [{ name: DefaultAuth }, { name: ExpirationCheck }]
    endorsers: { escc: { name: DefaultEndorsement } }
    validators: { vscc: { name: DefaultValidation } }
chaincode:
  externalBuilders: [{ name: service, path: "${builder}" }]
  installTimeout: 60s
  system: { _lifecycle: enable, cscc: enable, qscc: enable }
ledger:
  snapshots: { rootDir: "${folder}/snapshots" }
operations: { listenAddress: "127.0.0.1:0" }
metrics: { provider: disabled }
