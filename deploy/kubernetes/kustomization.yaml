apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources: [deployment.yaml, service.yaml, disruption-budget.yaml]
images:
  - {name: qubital-auth, newName: registry.example.com/qubital-auth, newTag: dev}
# The generated name follows the content, so a change of settings rolls the pods.
configMapGenerator:
  - {name: qubital-auth, files: [settings.yaml]}
