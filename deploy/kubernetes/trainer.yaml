apiVersion: apps/v1
kind: Deployment
metadata:
  name: costate-trainer
spec:
  replicas: 1
  selector:
    matchLabels: {app: costate-trainer}
  template:
    metadata:
      labels: {app: costate-trainer}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext: {runAsNonRoot: true, fsGroup: 10001}
      containers:
        - name: trainer
          image: costate
          args: [serve, --only, trainer, --listen, "0.0.0.0:50051"]
          envFrom:
            - configMapRef: {name: costate}
            - secretRef: {name: costate-s3}
          resources:
            requests: {cpu: 2, memory: 1Gi}
            limits: {cpu: 4, memory: 2Gi}
          livenessProbe:
            tcpSocket: {port: 50051}
            initialDelaySeconds: 10
          readinessProbe:
            # Kubernetes' own gRPC probes speak no TLS.
            exec: {command: [costate, health, --service, costate.v1.Trainer]}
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
  name: costate-trainer
spec:
  selector: {app: costate-trainer}
  ports:
    - port: 50051
