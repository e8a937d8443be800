# Only one jobs service may use a store at a time.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: costate-jobs
spec:
  replicas: 1
  strategy: {type: Recreate}
  selector:
    matchLabels: {app: costate-jobs}
  template:
    metadata:
      labels: {app: costate-jobs}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext: {runAsNonRoot: true, fsGroup: 10001}
      containers:
        - name: jobs
          image: costate
          args: [serve, --only, jobs, --listen, "0.0.0.0:50051"]
          envFrom:
            - configMapRef: {name: costate}
            - secretRef: {name: costate-s3}
          resources:
            requests: {cpu: 100m, memory: 128Mi}
            limits: {cpu: 1, memory: 512Mi}
          livenessProbe:
            tcpSocket: {port: 50051}
            initialDelaySeconds: 10
          readinessProbe:
            # Kubernetes' own gRPC probes speak no TLS.
            exec: {command: [costate, health, --service, costate.v1.Jobs]}
            timeoutSeconds: 3
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: credentials, mountPath: /run/costate, readOnly: true}
      volumes:
        - {name: credentials, secret: {secretName: costate-credentials}}
---
apiVersion: v1
kind: Service
metadata:
  name: costate-jobs
spec:
  selector: {app: costate-jobs}
  ports:
    - port: 50051
