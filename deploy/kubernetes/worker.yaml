apiVersion: apps/v1
kind: Deployment
metadata:
  name: costate-worker
spec:
  replicas: 4
  selector:
    matchLabels: {app: costate-worker}
  template:
    metadata:
      labels: {app: costate-worker}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext: {runAsNonRoot: true, fsGroup: 10001}
      containers:
        - name: worker
          image: costate
          args: [worker, --threads, "1", --listen, "0.0.0.0:50051"]
          envFrom:
            - configMapRef: {name: costate}
            - secretRef: {name: costate-s3}
          resources:
            requests: {cpu: 1, memory: 256Mi}
            limits: {cpu: 1, memory: 512Mi}
          livenessProbe:
            tcpSocket: {port: 50051}
            initialDelaySeconds: 10
          readinessProbe:
            # Kubernetes' own gRPC probes speak no TLS.
            exec: {command: [costate, health, --service, queue]}
            timeoutSeconds: 3
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: credentials, mountPath: /run/costate, readOnly: true}
      volumes:
        - {name: credentials, secret: {secretName: costate-credentials}}
