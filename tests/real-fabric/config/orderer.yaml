General:
  ListenAddress: 127.0.0.1
  ListenPort: ${port}
  BootstrapMethod: none
  LocalMSPID: OrdererMSP
  LocalMSPDir: "${node}/msp"
  TLS:
    Enabled: true
    Certificate: &certificate "${node}/tls/server.crt"
    PrivateKey: &key "${node}/tls/server.key"
    RootCAs: &roots ["${node}/tls/ca.crt"]
  Cluster: { ClientCertificate: *certificate, ClientPrivateKey: *key }
Admin:
  ListenAddress: "${admin_address}"
  TLS:
    Enabled: true
    Certificate: *certificate
    PrivateKey: *key
    ClientAuthRequired: true
    ClientRootCAs: *roots
Operations: { ListenAddress: "127.0.0.1:0" }
ChannelParticipation: { Enabled: true, MaxRequestBodySize: 1 MB }
FileLedger: { Location: "${folder}/ledger" }
Consensus: { WALDir: "${folder}/wal", SnapDir: "${folder}/snapshots" }
