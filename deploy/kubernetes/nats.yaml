# The queue needs no lasting volume: the jobs service refills it from the store.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: costate-nats
spec:
  replicas: 1
  strategy: {type: Recreate}
  selector:
    matchLabels: {app: costate-nats}
  template:
    metadata:
      labels: {app: costate-nats}
    spec:
      automountServiceAccountToken: false
      securityContext: {runAsNonRoot: true, fsGroup: 10001}
      containers:
        - name: nats
          image: costate-nats
          args: [--config, /run/costate/nats.conf]
          resources:
            requests: {cpu: 100m, memory: 128Mi}
            limits: {cpu: 1, memory: 512Mi}
          livenessProbe:
            tcpSocket: {port: 4222}
          readinessProbe:
            tcpSocket: {port: 4222}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: queue, mountPath: /data}
            - {name: credentials, mountPath: /run/costate, readOnly: true}
      volumes:
        - {name: queue, emptyDir: {}}
        - {name: credentials, secret: {secretName: costate-credentials}}
---
apiVersion: v1
kind: Service
metadata:
  name: costate-nats
spec:
  selector: {app: costate-nats}
  ports:
    - port: 4222
