// Opens the shop and the page that the address names.
// A page is `{element, update(route)}`, with `tick()` and `close()` if it needs them.
import { getAll } from "./api.js";
import { h, render } from "./dom.js";
import { masthead } from "./parts/masthead.js";
import { route } from "./route.js";
import { LiveShop } from "./shop/live.js";
import { tokenForm } from "./token.js";
import { floorPage } from "./views/floor.js";
import { machinePage } from "./views/machine.js";
import { machinesPage } from "./views/machines.js";
import { ordersPage } from "./views/orders.js";
import { plansPage } from "./views/plans.js";
import { resourcePage } from "./views/resource.js";
import { resourcesPage } from "./views/resources.js";
import { welcome } from "./views/welcome.js";
import { whatIfPage } from "./views/what-if.js";
import { capital } from "./words.js";

const PAGES = new Map(
  Object.entries({
    floor: floorPage,
    orders: ordersPage,
    plans: plansPage,
    "what-if": whatIfPage,
    machines: machinesPage,
    resources: resourcesPage,
  }),
);
const RETRY_MS = 2000;
const CLOCK_MS = 250;
const SHOPS_MS = 30_000;
const [header, banner, main] = ["masthead", "banner", "view"].map((id) => document.getElementById(id));

let shops = [];
let shop = null;
let page = null;
let retry;

const viewName = () => (PAGES.has(route().view) ? route().view : "floor");
const showMasthead = () => render(header, masthead(shop, shops, viewName()));

/** Close the shop, and show this in its place. */
function leave(content) {
  shop?.close();
  page?.close?.();
  shop = page = null;
  document.title = "shopfloor";
  showMasthead();
  render(banner);
  if (main.firstElementChild.dataset.key !== (content.dataset.key ?? null)) main.replaceChildren(content);
}

async function enter() {
  clearTimeout(retry);
  try {
    shops = await getAll("/v1/shops");
  } catch (error) {
    if (error.status === 401) return leave(tokenForm(enter));
    retry = setTimeout(enter, RETRY_MS);
    return leave(trouble(error));
  }
  const id = route().shop ?? shops[0]?.id;
  if (!shops.some((known) => known.id === id)) {
    retry = setTimeout(enter, RETRY_MS);
    return leave(welcome(shops, id, enter));
  }
  leave(loading());
  shop = new LiveShop(id, show);
}

const loading = () => h("p.loading", { role: "status" }, "Loading…");

const trouble = (error) =>
  h(
    "div.doorway",
    { role: "alert", "data-key": error.message },
    h("h1", capital(error.message)),
    h("p", "Trying again…"),
  );

function show() {
  const { error, state } = shop;
  if (error?.status === 401) return leave(tokenForm(enter));
  if (error?.status === 404) {
    retry = setTimeout(enter, CLOCK_MS);
    return leave(loading());
  }
  if (!state) return error && main.replaceChildren(trouble(error));
  const { machine, resource } = route();
  const place = JSON.stringify([viewName(), machine, resource]);
  if (page?.place !== place || page.clock !== shop.clock) {
    page?.close?.();
    const open = machine ? machinePage : resource ? resourcePage : PAGES.get(viewName());
    page = { place, clock: shop.clock, ...open(shop, machine ?? resource) };
    const focused = main.contains(document.activeElement);
    main.replaceChildren(page.element);
    if (focused) main.focus({ preventScroll: true });
    document.title = [machine ?? resource, state.name ?? shop.id, "shopfloor"].filter(Boolean).join(" · ");
  }
  showMasthead();
  render(
    banner,
    error &&
      h(
        "p",
        `${capital(error.message)} This is the shop as of ${shop.clock.brief(state.now)}. Trying again…`,
      ),
    state.replan_error && h("p", `The last replan failed: ${state.replan_error}`),
  );
  page.update(route());
}

addEventListener("hashchange", () => (shop && (route().shop ?? shops[0]?.id) === shop.id ? show() : enter()));
setInterval(() => {
  if (!page || document.hidden) return;
  showMasthead();
  page.tick?.();
}, CLOCK_MS);
setInterval(async () => {
  // The shop's own poll reports failures.
  if (page && !document.hidden) shops = await getAll("/v1/shops").catch(() => shops);
}, SHOPS_MS);
enter();
