"""A market as bytes, to be stored, sent to workers and named by its content."""

import hashlib
import io
import json
from dataclasses import fields
from typing import Any

import numpy as np

from lfcore import Market
from pipeline.plan.tasks import HASH_DIGITS


def pack(market: Market) -> bytes:
    """Return the market as an npz archive. It holds no pickle, so reading someone's folder runs no code."""
    arrays, labels = _split(market)
    arrays["labels"] = np.frombuffer(json.dumps(labels).encode(), dtype=np.uint8)
    buffer = io.BytesIO()
    np.savez(buffer, **arrays)
    return buffer.getvalue()


def unpack(data: bytes) -> Market:
    with np.load(io.BytesIO(data), allow_pickle=False) as archive:
        arrays = dict(archive)
    labels = json.loads(arrays.pop("labels").tobytes())
    return Market(**arrays, **labels)


def content_id(market: Market) -> str:
    """Hash all of the market but its name, which comes from a file's path, and the labels that stored ids lack."""
    arrays, labels = _split(market)
    del labels["name"], labels["site_brands"], labels["distance_unit"]
    shapes = {name: array.shape for name, array in arrays.items()}
    digest = hashlib.sha256(json.dumps([labels, shapes], sort_keys=True).encode())
    for name in sorted(arrays):
        digest.update(np.ascontiguousarray(arrays[name], dtype="<f8").data)
    return digest.hexdigest()[:HASH_DIGITS]


def _split(market: Market) -> tuple[dict[str, Any], dict[str, Any]]:
    values = {field.name: getattr(market, field.name) for field in fields(market)}
    arrays = {name: value for name, value in values.items() if isinstance(value, np.ndarray)}
    return arrays, {name: value for name, value in values.items() if name not in arrays}
