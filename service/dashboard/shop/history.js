// What has happened on the floor: the service's record of the work, and the latest events from the stream.
import { ms } from "./clock.js";

export const EVENTS_KEPT = 2000;
const HEALTH_EVENTS_KEPT = 4000;
const STOPS = ["machine_down", "resource_away"];
const HEALTH = [...STOPS, "machine_up", "resource_back"];

const stopKey = (id, unit) => `${unit} ${id}`;

export const operationKey = ({ job, step }) => `${step} ${job}`;

export class History {
  /** Each operation's stints in turn, by `operationKey`. A stint's `end` is null while it is on the machine. */
  operations = new Map();
  /** Breakdowns and absences that have ended. The shop's state has the others. */
  stops = [];
  /** One that has been taken back is marked `voided`. */
  events = [];
  #health = [];
  #open = new Map();

  /** The service works out the stints, since only it knows of late events and of finishes never sent. */
  reset({ operations }) {
    this.operations = new Map();
    for (const { start_at, end_at, ...facts } of operations) {
      const key = operationKey(facts);
      if (!this.operations.has(key)) this.operations.set(key, []);
      this.operations.get(key).push({ ...facts, start: ms(start_at ?? end_at), end: ms(end_at) });
    }
    for (const stints of this.operations.values()) stints.sort((one, other) => one.start - other.start);
  }

  take(events) {
    const voided = new Set(events.map((event) => event.voids));
    const health = events.filter(({ type }) => HEALTH.includes(type));
    this.events = this.events.concat(events).slice(-EVENTS_KEPT);
    this.#health = this.#health.concat(health).slice(-HEALTH_EVENTS_KEPT);
    for (const event of [...this.events, ...this.#health]) if (voided.has(event.seq)) event.voided = true;
    [this.stops, this.#open] = stopsOf(this.#health);
  }

  /** Since when, until when and why a unit of a resource is away, if the event is among those seen. */
  absent(resource, unit) {
    return this.#open.get(stopKey(resource, unit));
  }

  /** The latest event of a "machine" or a "resource" that could be taken back. */
  lastReport(kind, id) {
    return this.events.findLast((event) => event[kind] === id && !event.voided && !event.voids);
  }
}

/** The stops that have ended, and by `stopKey` those that have not. Each unit of a resource has its own. */
function stopsOf(health) {
  const inTurn = health.filter(({ voided }) => !voided).sort((a, b) => a.timestamp_ms - b.timestamp_ms);
  const [ended, open] = [[], new Map()];
  for (const { type, machine, resource, units = [0], reason, until, timestamp_ms: time } of inTurn)
    for (const unit of units) {
      const key = stopKey(machine ?? resource, unit);
      const stop = open.get(key);
      if (STOPS.includes(type))
        open.set(key, {
          machine,
          resource,
          unit,
          reason,
          start: time,
          ...stop,
          until,
        });
      else if (open.delete(key)) ended.push({ ...stop, end: time });
    }
  return [ended, open];
}

/** When a planned operation would end if its rest ran from `start`, given the stints that it has had. */
export function endOfRest({ plan, clock }, planned, stints, start) {
  if (!planned || planned.status === "finished") return start;
  // The plan already allows for the work before it was made.
  const made = ms(plan.created_at);
  const running = planned.status === "running";
  const length = clock.at(planned.end) - (running ? made : clock.at(planned.start));
  const worked = stints
    .filter(({ end }) => end !== null)
    .reduce((sum, stint) => sum + Math.max(0, stint.end - Math.max(stint.start, made)), 0);
  return (running ? Math.max(start, made) : start) + Math.max(0, length - worked);
}
