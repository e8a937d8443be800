# These files have not met a cluster. See docs/deployment.md.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources: [guidance.yaml, jobs.yaml, nats.yaml, trainer.yaml, worker.yaml]
configMapGenerator:
  - name: costate
    literals:
      - COSTATE_STORE=s3://YOUR-BUCKET/costate
      - COSTATE_QUEUE=nats://costate-nats:4222
images:
  - {name: costate, newName: YOUR-REGISTRY/costate}
  - {name: costate-nats, newName: YOUR-REGISTRY/costate-nats}
