"""Whom a model was trained on, so that it is not scored on them."""

from dataclasses import dataclass

import numpy as np

from tinyglu.base.errors import InputError
from tinyglu.model.model import Evidence
from tinyglu.windows.corpus import Corpus, Part
from tinyglu.windows.people import OWN, Person, cohort_by_name, digest

_FINGERPRINT_LENGTH = 12


@dataclass(frozen=True)
class Acquaintance:
    """Short hashes, since an id may be a name."""

    recordings: frozenset[str] = frozenset()
    people: frozenset[str] = frozenset()
    loose_people: frozenset[str] = frozenset()
    knows_everyone: bool = True
    """False if the model was also trained on people whom it does not list."""

    @classmethod
    def of(cls, fingerprints: list[str], people: list[Person]) -> "Acquaintance":
        return cls(
            frozenset(fingerprint[:_FINGERPRINT_LENGTH] for fingerprint in fingerprints),
            frozenset(digest(person.key) for person in people),
            frozenset(digest(person.loose_key) for person in people),
        )

    @classmethod
    def of_part(cls, part: Part) -> "Acquaintance":
        items = [part.corpus.items[index] for index in part.items]
        return cls.of([item.fingerprint for item in items], [item.person for item in items])

    @classmethod
    def of_evidence(cls, evidence: Evidence) -> "Acquaintance":
        recordings, people, loose_people = (
            frozenset(str(evidence.details.get(key, "")).split())
            for key in ("trained_on", "people", "loose_people")
        )
        knows_everyone = evidence.details.get("knows_everyone", _saw_public_sets_alone(evidence))
        return cls(recordings, people, loose_people, knows_everyone is True)

    def as_details(self) -> dict[str, str | bool]:
        """For a model's evidence."""
        return {
            "trained_on": " ".join(sorted(self.recordings)),
            "people": " ".join(sorted(self.people)),
            "loose_people": " ".join(sorted(self.loose_people)),
            "knows_everyone": self.knows_everyone,
        }

    def __or__(self, other: "Acquaintance") -> "Acquaintance":
        return Acquaintance(
            self.recordings | other.recordings,
            self.people | other.people,
            self.loose_people | other.loose_people,
            self.knows_everyone and other.knows_everyone,
        )

    def has_recording(self, fingerprint: str) -> bool:
        return fingerprint[:_FINGERPRINT_LENGTH] in self.recordings

    def has_person(self, person: Person) -> bool:
        return digest(person.key) in self.people

    @property
    def doubts(self) -> list[str]:
        if self.knows_everyone:
            return []
        but = ", unless their very recordings are here" if self.recordings else ""
        return [
            "the model does not record whom it was trained on, so tinyglu cannot tell whether "
            f"these people were among them{but}; if they were, the score flatters it"
        ]


def _saw_public_sets_alone(evidence: Evidence) -> bool:
    """Then its recordings tell its people, although it lists no ids."""
    constant = evidence.details.get("constant")
    names = constant.get("by_dataset") if isinstance(constant, dict) else None
    if not isinstance(names, dict) or not names or not evidence.trained_on:
        return False
    return all(cohort_by_name(name, evidence.credits) != OWN for name in names)


def strangers(corpus: Corpus, known: Acquaintance) -> tuple[Part, list[str]]:
    """The rows of the people who are not `known`, and warnings on who was left out."""
    by_signal = np.array([known.has_recording(item.fingerprint) for item in corpus.items])
    by_id = np.array([known.has_person(person) for person in corpus.people])
    is_known = np.isin(corpus.groups, corpus.groups[by_signal | by_id])
    only_by_id = is_known & ~np.isin(corpus.groups, corpus.groups[by_signal])
    advice = ""
    if any(corpus.people[index].cohort == OWN for index in np.flatnonzero(only_by_id)):
        advice = "; if the same ids are other people here, give --separate-subjects"
    unseen = corpus.part(~is_known[corpus.item_of_row])
    if not len(unseen):
        raise InputError(
            f"No subject is left to score: each was in training, or gave no reading{advice}."
        )
    warnings = known.doubts
    if count := len(np.unique(corpus.groups[is_known])):
        warnings.append(f"left out {count} subject(s) whom the model was trained on{advice}")
    scored = (corpus.people[index] for index in unseen.items)
    if alike := sorted({p.id for p in scored if digest(p.loose_key) in known.loose_people}):
        warnings.append(
            f"{len(alike)} id(s), such as {alike[0]!r}, differ from one in training only in "
            "punctuation, spaces or leading zeros, and are scored as new people"
        )
    return unseen, warnings
