"""The service's side of MQTT: feeds in, logs and retained topics out."""

__all__: list[str] = []
