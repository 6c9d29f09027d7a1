"""YAML and expressions -> Spec: what the user wrote, with places."""
