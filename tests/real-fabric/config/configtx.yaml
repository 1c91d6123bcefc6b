Profiles:
  Channel:
    Capabilities: { ${channel_capability}: true }
    Policies:
      Readers: &readers { Type: ImplicitMeta, Rule: ANY Readers }
      Writers: &writers { Type: ImplicitMeta, Rule: ANY Writers }
      Admins: &admins { Type: ImplicitMeta, Rule: MAJORITY Admins }

    Orderer:
      OrdererType: etcdraft
      Capabilities: { V2_0: true }
      # One block a transaction, cut at once.
      BatchTimeout: 1s
      BatchSize: { MaxMessageCount: 1, AbsoluteMaxBytes: 10 MB, PreferredMaxBytes: 2 MB }
      EtcdRaft:
        Consenters:
          - Host: 127.0.0.1
            Port: ${orderer_port}
            ClientTLSCert: &certificate organizations/ordererOrganizations/example.com/orderers/orderer.example.com/tls/server.crt
            ServerTLSCert: *certificate
      Policies:
        Readers: *readers
        Writers: *writers
        Admins: *admins
        BlockValidation: *writers
      Organizations:
        - Name: OrdererMSP
          ID: OrdererMSP
          MSPDir: organizations/ordererOrganizations/example.com/msp
          OrdererEndpoints: ["127.0.0.1:${orderer_port}"]
          Policies:
            Readers: &orderer { Type: Signature, Rule: "OR('OrdererMSP.member')" }
            Writers: *orderer
            Admins: { Type: Signature, Rule: "OR('OrdererMSP.admin')" }

    Application:
      Capabilities: { V2_5: true }
      Policies:
        Readers: *readers
        Writers: *writers
        Admins: *admins
        # One peer's word is enough, so that the ledger grows while the other is down.
        Endorsement: &endorsement { Type: ImplicitMeta, Rule: ANY Endorsement }
        LifecycleEndorsement: *endorsement
      Organizations:
        - Name: Org1MSP
          ID: Org1MSP
          MSPDir: organizations/peerOrganizations/org1.example.com/msp
          Policies:
            Readers: &org1 { Type: Signature, Rule: "OR('Org1MSP.member')" }
            Writers: *org1
            Admins: { Type: Signature, Rule: "OR('Org1MSP.admin')" }
            Endorsement: { Type: Signature, Rule: "OR('Org1MSP.peer')" }
        - Name: Org2MSP
          ID: Org2MSP
          MSPDir: organizations/peerOrganizations/org2.example.com/msp
          Policies:
            Readers: &org2 { Type: Signature, Rule: "OR('Org2MSP.member')" }
            Writers: *org2
            Admins: { Type: Signature, Rule: "OR('Org2MSP.admin')" }
            Endorsement: { Type: Signature, Rule: "OR('Org2MSP.peer')" }
        - Name: Org3MSP
          ID: Org3MSP
          MSPDir: organizations/peerOrganizations/org3.example.com/msp
          Policies:
            Readers: &org3 { Type: Signature, Rule: "OR('Org3MSP.member')" }
            Writers: *org3
            Admins: { Type: Signature, Rule: "OR('Org3MSP.admin')" }
            Endorsement: { Type: Signature, Rule: "OR('Org3MSP.peer')" }
