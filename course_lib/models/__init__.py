"""Chains, queues, networks, fitting, and their labelled results."""
