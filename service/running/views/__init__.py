"""What the service shows of a shop, over HTTP and on the retained topics."""

from service.running.views.machines import Dispatch as Dispatch
from service.running.views.machines import MachineView as MachineView
from service.running.views.machines import dispatch as dispatch
from service.running.views.machines import is_stale as is_stale
from service.running.views.machines import machine_view as machine_view
from service.running.views.orders import OrderView as OrderView
from service.running.views.orders import order_views as order_views
from service.running.views.orders import orders_at_risk as orders_at_risk

__all__: list[str] = []
