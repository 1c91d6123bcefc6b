# One member's agent. Set the image and agent.toml below, and first make the Secrets that it names:
#
#   kubectl create secret generic porthole-member --from-file=trust.toml --from-file=keystore.json
#   kubectl create secret generic porthole-env --from-file=keystore.password --from-file=ledger.secret
#   kubectl create secret generic porthole-fabric --from-file=cert.pem --from-file=key.pem --from-file=peer-ca.crt
#   kubectl create secret tls porthole-tls --cert=api.crt --key=api.key
#
# A change reaches the pod's files in a minute or two. Then, to reload tokens, rules and certificates:
#
#   kubectl exec porthole-0 -- sh -c 'kill -HUP 1'
apiVersion: v1
kind: ConfigMap
metadata:
  name: porthole
data:
  agent.toml: |
    # `porthole agent init` writes a file that describes every setting.
    format = 1
    trust = "trust.toml"
    store = "/var/lib/porthole/store"
    # Leave this out on the RSA scheme.
    secret_env = "PORTHOLE_LEDGER_SECRET"

    [ledger]
    channel = "mychannel"
    msp_id = "Org1MSP"
    msp_dir = "msp"

    [[ledger.peers]]
    url = "grpcs://peer0.org1.example:7051"
    tls_ca = "peer-ca.crt"

    [ethereum.key]
    keystore = "keystore.json"

    [api]
    listen = "0.0.0.0:7700"
    tls_cert = "api.crt"
    tls_key = "api.key"
    access_log = "-"

    # The probes use this port too.
    [metrics]
    listen = "0.0.0.0:7701"

    [log]
    format = "json"

    # Add the tables that `porthole agent token` prints here.
---
# Expose this one to clients and, on a joint board, to the other members.
apiVersion: v1
kind: Service
metadata:
  name: porthole-api
spec:
  selector: { app.kubernetes.io/name: porthole }
  # On a joint board, other agents must reach this one even while it is not ready.
  publishNotReadyAddresses: true
  ports:
    - { name: api, port: 7700, targetPort: api }
---
# Metrics need no token, so keep this one inside the cluster.
apiVersion: v1
kind: Service
metadata:
  name: porthole
  labels: { app.kubernetes.io/name: porthole }
spec:
  clusterIP: None
  selector: { app.kubernetes.io/name: porthole }
  # An agent that is not ready is the one to watch.
  publishNotReadyAddresses: true
  ports:
    - { name: metrics, port: 7701, targetPort: metrics }
---
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: porthole
spec:
  # Never more: two agents must not share a key.
  replicas: 1
  serviceName: porthole
  # Otherwise an update waits for the pod to be ready, even the update that would mend it.
  podManagementPolicy: Parallel
  selector:
    matchLabels: { app.kubernetes.io/name: porthole }
  template:
    metadata:
      labels: { app.kubernetes.io/name: porthole }
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        fsGroup: 10001
        # Otherwise each start opens the store's files to the group.
        fsGroupChangePolicy: OnRootMismatch
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: agent
          # Build it from deploy/Containerfile, and push it to your own registry.
          image: porthole:0.1.1
          args: [agent, run, --config, /etc/porthole/agent.toml]
          env:
            # A final newline would count as part of the password.
            - name: PORTHOLE_KEYSTORE_PASSWORD
              valueFrom:
                secretKeyRef: { name: porthole-env, key: keystore.password }
            - name: PORTHOLE_LEDGER_SECRET
              valueFrom:
                secretKeyRef: { name: porthole-env, key: ledger.secret, optional: true }
            # Your own Ethereum nodes, in place of the trust file's. A hosted node's URL is a secret.
            - name: PORTHOLE_RPC
              valueFrom:
                secretKeyRef: { name: porthole-env, key: rpc, optional: true }
          ports:
            - { name: api, containerPort: 7700 }
            - { name: metrics, containerPort: 7701 }
          # Nothing listens during a migration or a snapshot's import, and a restart begins it
          # again. So allow six hours.
          startupProbe:
            httpGet: { path: /v1/health, port: metrics }
            periodSeconds: 10
            timeoutSeconds: 5
            failureThreshold: 2160
          livenessProbe:
            httpGet: { path: /v1/health, port: metrics }
            periodSeconds: 20
            timeoutSeconds: 5
            failureThreshold: 6
          readinessProbe:
            httpGet: { path: /v1/ready, port: metrics }
            periodSeconds: 10
            timeoutSeconds: 5
          # No limit on CPU, which would slow catching up. The store's cached pages count as memory.
          resources:
            requests: { cpu: "1", memory: 1Gi }
            limits: { memory: 4Gi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            # No subPath: such a mount never sees a change, so SIGHUP would reload the old files.
            - { name: settings, mountPath: /etc/porthole, readOnly: true }
            - { name: store, mountPath: /var/lib/porthole }
            # Opening the keystore needs a temporary file.
            - { name: tmp, mountPath: /tmp }
      volumes:
        - name: settings
          projected:
            defaultMode: 0440
            sources:
              - configMap: { name: porthole }
              - secret: { name: porthole-member }
              - secret:
                  name: porthole-fabric
                  items:
                    - { key: cert.pem, path: msp/signcerts/cert.pem }
                    - { key: key.pem, path: msp/keystore/key.pem }
                    - { key: peer-ca.crt, path: peer-ca.crt }
              - secret:
                  name: porthole-tls
                  items:
                    - { key: tls.crt, path: api.crt }
                    - { key: tls.key, path: api.key }
        - name: tmp
          emptyDir: {}
  volumeClaimTemplates:
    - metadata:
        name: store
      spec:
        accessModes: [ReadWriteOnce]
        # As confidential as the ledger. Pruning needs room for a copy of what it keeps.
        resources:
          requests: { storage: 50Gi }
