"""Seeded runs of random batches, failures, cancellations and reopenings, compared with a plain model."""

import asyncio
import random

import pytest

from spool import Batch, RecordKey, SpoolError
from tests.spool_package.entries import LARGE, is_absent, read, receive

KEYS = [RecordKey(kind, name) for kind in ("job", "printer") for name in "123"]
SIZES = [0, 1, 500, 40_000, len(LARGE)]
ROUNDS = 25


class Model:
    """The Model is what a spool must hold after the batches that it was told of."""

    def __init__(self):
        self.records = {}
        self.counters = {}
        self.owned = {key: [] for key in KEYS}
        self.uploaded = {}  # the content of every document, by name

    def apply(self, batch):
        for key in batch.deleted:
            self.records.pop(key, None)
        for key in batch.emptied + batch.deleted:
            self.owned[key] = []
        self.records |= batch.records
        for key, document in batch.documents:
            self.owned[key].append(document.name)
        for name, value in batch.counters.items():
            self.counters[name] = max(value, self.counters.get(name, 0))

    async def check(self, spool):
        assert sorted(await spool.records.load()) == sorted(self.records.items())
        assert await spool.records.counters() == self.counters
        owned = {name for names in self.owned.values() for name in names}
        for name in owned:
            assert await read(spool, name) == self.uploaded[name]
        for name in list(self.uploaded)[-20:]:
            assert await is_absent(spool, name) == (name not in owned)


async def random_document(chance, spool, model):
    content = chance.randbytes(chance.choice(SIZES))
    document = (chance.random() < 0.5 and spool.documents.inline(content)) or await receive(spool, content)
    assert document.name not in model.uploaded
    model.uploaded[document.name] = content
    return document


async def random_batch(chance, spool, model):
    def some(choices):
        return chance.sample(choices, chance.choice([0, 0, 1, 2]))

    records = {key: chance.randbytes(chance.randrange(40)) for key in chance.sample(KEYS, 2)}
    documents = [(key, await random_document(chance, spool, model)) for key in some([*records] * 2)]
    counters = {name: chance.randrange(1, 5000) for name in some(["job-id", "position"])}
    return Batch(records, documents, some(KEYS), some(KEYS), counters)


@pytest.mark.parametrize("seed", range(8))
async def test_a_spool_holds_what_the_model_holds(spool, reopen, seed):
    chance, model = random.Random(seed), Model()
    for _ in range(ROUNDS):
        await random_document(chance, spool, model)  # is abandoned
        batches = [await random_batch(chance, spool, model) for _ in range(chance.randint(1, 6))]
        commits, must_fail = [], []
        for batch in batches:
            if is_bad := bool(batch.documents) and chance.random() < 0.3:
                batch.documents.append(batch.documents[0])
            else:
                model.apply(batch)
            done = spool.commit(batch)
            if batch is not batches[-1] and chance.random() < 0.2:  # the last shows when all are through
                done.cancel()
            else:
                commits.append(done)
                must_fail.append(is_bad)
        if chance.random() < 0.2:
            spool = await reopen()
        outcomes = await asyncio.gather(*commits, return_exceptions=True)
        assert [isinstance(outcome, SpoolError) for outcome in outcomes] == must_fail
        await model.check(spool)
    await model.check(await reopen())
