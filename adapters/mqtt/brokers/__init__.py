"""The broker that the service runs as its own child: Mosquitto where it is installed, or else amqtt."""

from typing import Literal

__all__: list[str] = []

BrokerChoice = Literal["auto", "mosquitto", "amqtt"]
