"""The workflow's configuration: one typed model gives the defaults and checks what users write."""
