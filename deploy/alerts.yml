# Prometheus alert rules for an agent. The times suit the sample committee file's one-hour heartbeat.
groups:
  - name: porthole
    rules:
      - alert: PortholeDown
        expr: up{job="porthole"} == 0
        for: 2m
        labels: { severity: page }
        annotations:
          summary: The agent is down, so this member neither attests nor disputes.

      - alert: PortholeBoardDisputed
        expr: porthole_board_halted == 1 or porthole_board_contradicted == 1
        labels: { severity: page }
        annotations:
          summary: A view is disputed, or differs from this ledger. The agent's log says which.

      - alert: PortholeNewDispute
        expr: delta(porthole_board_disputes[1h]) > 0
        labels: { severity: ticket }
        annotations:
          summary: A dispute was recorded, perhaps of a view from before the last resume.

      - alert: PortholeNotWatching
        expr: time() - porthole_ethereum_block_timestamp_seconds > 300
        for: 5m
        labels: { severity: page }
        annotations:
          summary: The agent has checked no recent block. Look at its Ethereum nodes.

      - alert: PortholeNotAttesting
        expr: porthole_member == 1 and time() - porthole_claim_timestamp_seconds > 4200
        for: 5m
        labels: { severity: page }
        annotations:
          summary: This member has missed a heartbeat, so clients that set a maximum age are refused.

      - alert: PortholeCannotSign
        expr: porthole_signing_failed == 1
        for: 2m
        labels: { severity: page }
        annotations:
          summary: The member's key or the paying key cannot sign, so the agent may be unable to attest or dispute.

      - alert: PortholeNotCertifying
        expr: time() - (porthole_certified_timestamp_seconds > 0) > 120
        for: 2m
        labels: { severity: page }
        annotations:
          summary: On a joint board, some member is not signing or cannot be heard, so live reads are refused.

      - alert: PortholeBoardAheadOfPeer
        expr: porthole_board_height > porthole_peer_height
        for: 15m
        labels: { severity: page }
        annotations:
          summary: Either the view is false or the peer lags. Mend a lagging peer before the grace ends.

      - alert: PortholeBoardStale
        expr: porthole_ledger_height > porthole_board_height and porthole_view_age_seconds > 1800
        for: 20m
        labels: { severity: ticket }
        annotations:
          summary: Blocks are waiting, and nobody publishes them.

      - alert: PortholePeerUnreachable
        expr: porthole_peer_connected == 0
        for: 5m
        labels: { severity: ticket }
        annotations:
          summary: No peer answers. The agent's log has the cause.

      - alert: PortholeLagging
        expr: porthole_lag_blocks > 1000
        for: 15m
        labels: { severity: ticket }
        annotations:
          summary: The agent is not keeping up with its peer.

      - alert: PortholeLowBalance
        expr: porthole_member == 1 and porthole_balance_eth < 0.25
        for: 5m
        labels: { severity: ticket }
        annotations:
          summary: Top the account up. Without funds the agent cannot dispute.

      - alert: PortholeCertificateExpiring
        expr: (porthole_certificate_expiry_timestamp_seconds > 0) - time() < 14 * 86400
        labels: { severity: ticket }
        annotations:
          summary: The agent's Fabric identity expires within two weeks.

      - alert: PortholeSnapshotUnconfirmed
        expr: porthole_snapshot_unconfirmed == 1
        for: 30m
        labels: { severity: ticket }
        annotations:
          summary: The agent signs nothing, since no other member's digest has matched its snapshot's.

      - alert: PortholeViewUnchecked
        expr: porthole_member == 1 and porthole_board_unchecked_height > 0
        for: 1h
        labels: { severity: ticket }
        annotations:
          summary: The board has a view at a height that the agent has pruned, or that is below its snapshot.

      # Tries back off to one in about half an hour, so the window must be longer than that.
      - alert: PortholePruningFails
        expr: increase(porthole_pruning_errors_total[45m]) > 0
        for: 2h
        labels: { severity: ticket }
        annotations:
          summary: The store cannot be pruned. The agent's log has the cause.

      - alert: PortholeReloadFailed
        expr: porthole_reload_failed == 1
        labels: { severity: ticket }
        annotations:
          summary: A reload was refused, so the old tokens, rules and certificates still apply. The agent's log has the cause.

      - alert: PortholeAccessLogLost
        expr: increase(porthole_access_log_lost_total[15m]) > 0
        labels: { severity: ticket }
        annotations:
          summary: Some requests are missing from the access log. Look at its disk, or at whatever reads it.

      - alert: PortholeSlowProofs
        expr: histogram_quantile(0.99, rate(porthole_proof_duration_seconds_bucket[10m])) > 0.5
        for: 10m
        labels: { severity: ticket }
        annotations:
          summary: Proofs are queueing. Add read replicas, or lower the clients' rates.
