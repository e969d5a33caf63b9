"""MQTT: the connection, the topics, and the embedded brokers."""

__all__: list[str] = []
