# Three nodes with TLS and a password, at https://flotilla:9200 in their namespace. Build
# config/Dockerfile, push it to your registry, and put its name in `image` below. Then:
#
#   flotilla secure --security-dir security --hosts flotilla,flotilla.default.svc
#   kubectl create secret generic flotilla-security --from-file security/ca.pem \
#       --from-file security/node.pem --from-file security/node.key --from-file security/admin.hash
#   kubectl apply --filename config/kubernetes.yaml
#
# More replicas join the first three. Decommission a node before you scale it away.

apiVersion: v1
kind: Service
metadata: {name: flotilla}
spec:
  selector: {app: flotilla}
  ports: [{name: https, port: 9200}]
---
# Gives each pod a name. Nodes must find each other before any of them is ready.
apiVersion: v1
kind: Service
metadata: {name: flotilla-nodes}
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  selector: {app: flotilla}
  ports: [{name: transport, port: 9300}]
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata: {name: flotilla}
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app: flotilla}
---
apiVersion: apps/v1
kind: StatefulSet
metadata: {name: flotilla}
spec:
  serviceName: flotilla-nodes
  replicas: 3
  # The first pod cannot become ready until the other two run. Updates still go one at a time.
  podManagementPolicy: Parallel
  selector:
    matchLabels: {app: flotilla}
  template:
    metadata:
      labels: {app: flotilla}
    spec:
      # Else the Service would add FLOTILLA_* variables, which are where settings are looked for.
      enableServiceLinks: false
      automountServiceAccountToken: false
      terminationGracePeriodSeconds: 60
      securityContext:
        runAsNonRoot: true
        fsGroup: 1000
        fsGroupChangePolicy: OnRootMismatch
        seccompProfile: {type: RuntimeDefault}
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: {app: flotilla}
      containers:
        - name: flotilla
          image: flotilla
          imagePullPolicy: IfNotPresent
          env:
            - name: FLOTILLA_NAME
              valueFrom:
                fieldRef: {fieldPath: metadata.name}
            - name: FLOTILLA_PEERS
              value: flotilla-0.flotilla-nodes:9300,flotilla-1.flotilla-nodes:9300,flotilla-2.flotilla-nodes:9300
            - name: FLOTILLA_SECURITY_DIR
              value: /etc/flotilla/security
          ports:
            - {name: https, containerPort: 9200}
            - {name: transport, containerPort: 9300}
          startupProbe:
            httpGet: {scheme: HTTPS, port: https, path: /_health/live}
            periodSeconds: 2
            failureThreshold: 150
          livenessProbe:
            httpGet: {scheme: HTTPS, port: https, path: /_health/live}
            timeoutSeconds: 5
            failureThreshold: 6
          readinessProbe:
            httpGet: {scheme: HTTPS, port: https, path: /_health/ready}
            periodSeconds: 3
            timeoutSeconds: 3
          # The node reads this limit, and refuses requests at nine tenths of it.
          resources:
            requests: {cpu: 500m, memory: 2Gi}
            limits: {memory: 2Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: data, mountPath: /var/lib/flotilla}
            - {name: security, mountPath: /etc/flotilla/security, readOnly: true}
            - {name: temporary, mountPath: /tmp}
      volumes:
        - name: security
          secret: {secretName: flotilla-security, defaultMode: 0440}
        - name: temporary
          emptyDir: {}
  volumeClaimTemplates:
    - metadata: {name: data}
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: {storage: 20Gi}
