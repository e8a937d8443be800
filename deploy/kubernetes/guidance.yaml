apiVersion: apps/v1
kind: Deployment
metadata:
  name: costate-guidance
spec:
  replicas: 2
  selector:
    matchLabels: {app: costate-guidance}
  template:
    metadata:
      labels: {app: costate-guidance}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext: {runAsNonRoot: true, fsGroup: 10001}
      containers:
        - name: guidance
          image: costate
          args: [serve, --only, guidance, --listen, "0.0.0.0:50051"]
          envFrom:
            - configMapRef: {name: costate}
            - secretRef: {name: costate-s3}
          resources:
            requests: {cpu: 1, memory: 256Mi}
            limits: {cpu: 2, memory: 1Gi}
          livenessProbe:
            grpc: {port: 50051}
            initialDelaySeconds: 10
          readinessProbe:
            grpc: {port: 50051, service: costate.v1.Guidance}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
---
apiVersion: v1
kind: Service
metadata:
  name: costate-guidance
spec:
  selector: {app: costate-guidance}
  ports:
    - port: 50051
