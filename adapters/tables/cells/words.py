"""What the words in a column of statuses or of priorities mean."""

import re
from collections.abc import Mapping
from typing import cast

from adapters.tables.titles.vocabulary import title_key, words_of
from planning.settings.tables import State

_STATES: dict[State, str] = {
    "open": "open, new, created, draft, planned, firm, firm planned, firmed, simulated, scheduled, "
    "unscheduled, released, unreleased, not released, approved, submitted, confirmed, ready, active, "
    "pending, waiting, queued, in queue, to do, not started, started, running, setup, in progress, progress, "
    "in process, in work, in production, work in progress, wip, partial, partly done, partially complete, "
    "partially completed, partially confirmed, incomplete, not complete, not done, paused, late, overdue, "
    "delayed, on time, on track, ok, normal, rush, urgent, rework, available, material transferred, "
    "waiting for another wo, waiting for components, waiting for material, waiting another operation, "
    "offen, neu, angelegt, eröffnet, entwurf, geplant, fest geplant, simuliert, freigegeben, bestätigt, "
    "bereit, aktiv, wartend, wartet, ausstehend, begonnen, gestartet, nicht begonnen, in arbeit, "
    "in bearbeitung, in fertigung, laufend, teilrückgemeldet, teilfertig, zu erledigen, "
    "warten auf komponenten, warten auf einen anderen arbeitsauftrag, "
    "ouvert, nouveau, créé, brouillon, planifié, planifié ferme, lancé, confirmé, prêt, en attente, "
    "à faire, commencé, démarré, non commencé, en cours, en attente de composants, en attente d'un autre ot, "
    "abierto, nuevo, creado, borrador, planificado, planificada en firme, lanzado, liberado, confirmado, "
    "listo, preparado, pendiente, en espera, por hacer, iniciado, no iniciado, en curso, en proceso, "
    "en progreso, en espera de componentes, en espera de otra orden de trabajo",
    "done": "done, complete, completed, comp, finished, closed, ended, to close, shipped, delivered, "
    "invoiced, technically completed, finally confirmed, reported as finished, "
    "fertig, erledigt, beendet, abgeschlossen, geschlossen, geliefert, rückgemeldet, endrückgemeldet, "
    "fertiggemeldet, fertiggestellt, abzuschließen, terminé, fait, fini, achevé, clôturé, clos, soldé, "
    "livré, à clôturer, hecho, terminado, completado, completo, finalizado, cerrado, entregado, por cerrar",
    "cancelled": "cancelled, canceled, cancel, void, voided, deleted, scrapped, aborted, skipped, "
    "storniert, abgebrochen, gelöscht, annulé, supprimé, cancelado, anulado, eliminado",
    "hold": "hold, on hold, held, blocked, stopped, suspended, locked, gesperrt, blockiert, angehalten, "
    "gestoppt, bloqué, suspendu, arrêté, bloqueado, detenido, suspendido, retenido",
}
# SAP writes several codes in one cell, in the user's language. The earlier state here decides.
_SAP_CODES: dict[State, str] = {
    "cancelled": "dlt dlfl lovm lokz",
    "done": "cnf teco clsd dlv ruck tabg abgs glft conf tclo noti ctec cerr",
    "hold": "lkd sper bloq",
    "open": "crtd rel prel pcnf erof frei tfre truc ouv lanc cnfp abie lib notp",
}
_PRIORITIES = {
    4.0: "rush, urgent, very urgent, critical, hot, expedite, emergency, asap, highest, very high, "
    "top, eilig, eilt, eilauftrag, dringend, sehr hoch, kritisch, urgente, critique, "
    "très haute, crítica, muy alta",
    2.0: "high, important, hoch, wichtig, haute, haut, élevé, alto",
    1.0: "normal, medium, med, standard, regular, routine, not urgent, mittel, normale, moyen, "
    "moyenne, medio",
    0.5: "low, lowest, very low, niedrig, gering, basse, bas, faible, bajo",
}
RUSH_WEIGHT = max(_PRIORITIES)


def _spellings(words: str) -> set[str]:
    keys = set(map(title_key, words.split(", ")))
    # The feminine forms of French and Spanish.
    return keys | {key + "e" for key in keys} | {key[:-1] + "a" for key in keys if key.endswith("o")}


_STATE_OF = {key: state for state, words in _STATES.items() for key in _spellings(words)}
_WEIGHT_OF = {key: weight for weight, words in _PRIORITIES.items() for key in _spellings(words)}
_BEGUN = _spellings(
    "started, running, in progress, in process, work in progress, begonnen, in arbeit, en cours, en curso"
)
_LEADING_CODE = re.compile(r"^\W*[A-Z]?\d+\W+(?=\w)|\W+\d+\W*$")


def state_of(text: str, special: Mapping[str, str]) -> State | None:
    """What a status says of the work. `special` has the meanings that go before the usual ones, by key."""
    for key in (title_key(text) or text, title_key(_LEADING_CODE.sub("", text))):
        if state := special.get(key) or _STATE_OF.get(key):
            return cast(State, state)
    codes = set(words_of(text)) if text.isupper() else set()
    return next((state for state, listed in _SAP_CODES.items() if codes.intersection(listed.split())), None)


def says_begun(text: str) -> bool:
    """Whether a status says that work is under way."""
    return title_key(text) in _BEGUN


def weight_of(text: str) -> float | None:
    """The weight of a priority that is a word, also after a number as in `1 - High`."""
    return _WEIGHT_OF.get(title_key(_LEADING_CODE.sub("", text)))
