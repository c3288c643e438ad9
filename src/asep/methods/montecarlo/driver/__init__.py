"""How replicas and pilot runs are started, scheduled and stopped."""
