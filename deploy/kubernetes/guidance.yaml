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
            tcpSocket: {port: 50051}
            initialDelaySeconds: 10
          readinessProbe:
            # Kubernetes' own gRPC probes speak no TLS.
            exec: {command: [costate, health, --service, costate.v1.Guidance]}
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
  name: costate-guidance
spec:
  selector: {app: costate-guidance}
  ports:
    - port: 50051
