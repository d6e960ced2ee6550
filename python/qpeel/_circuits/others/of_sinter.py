"""A `sinter.Decoder`, given each shot's own error model."""

from __future__ import annotations

import functools
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._checks.shots import Bytes, row_bytes
from ..decoding.by_shot import Answers, Compiled, Priors, ShotByShot

if TYPE_CHECKING:
    import stim

    from ..decoding.model import CircuitModel


class WithEachShotsModel(ShotByShot):
    def __init__(self, label: str, decoder: Any, model: CircuitModel) -> None:
        super().__init__(model)
        self._label, self._decoder, self._decomposes = label, decoder, True
        try:
            model._error_model(self._usual_priors, True)
        except ValueError:  # as in sinter, errors that don't decompose are left whole
            self._decomposes = False

    def _compile(self, priors: Priors) -> Compiled:
        dem = self.model._error_model(priors, self._decomposes)
        try:
            compiled = self._decoder.compile_decoder_for_dem(dem=dem)
        except NotImplementedError:
            compiled = _ThroughFiles(self._decoder, dem)
        return functools.partial(self._decode, compiled)

    def _decode(self, compiled: Any, syndromes: Bytes) -> Answers:
        packed = np.packbits(syndromes, axis=1, bitorder="little")
        found = compiled.decode_shots_bit_packed(bit_packed_detection_event_data=packed)
        shots, observables = len(syndromes), self.model.num_observables
        width = row_bytes(observables, True)
        is_array = isinstance(found, np.ndarray)
        if not is_array or found.dtype != np.uint8 or found.shape not in ((shots, width), (shots, width + 1)):
            came = f"{found.dtype} of shape {found.shape}" if is_array else f"a {type(found).__name__}"
            raise ValueError(
                f"the predictions of {self._label!r} must be a uint8 array of shape {(shots, width)}, with "
                f"eight observables to a byte, but are {came}."
            )
        predictions = np.unpackbits(found[:, :width], axis=1, count=observables, bitorder="little")
        # In sinter's protocol one more byte that isn't 0 discards the shot.
        return Answers(predictions, np.zeros(shots, bool), found[:, width:].any(axis=1))


class _ThroughFiles:
    """For a decoder that has only `decode_via_files`, as ldpc's do."""

    def __init__(self, decoder: Any, dem: stim.DetectorErrorModel) -> None:
        self._decoder, self._dem = decoder, dem

    def decode_shots_bit_packed(self, *, bit_packed_detection_event_data: Bytes) -> Bytes:
        shots, dem = len(bit_packed_detection_event_data), self._dem
        with tempfile.TemporaryDirectory() as folder:
            model, events, predictions, scratch = (Path(folder, name) for name in ("dem", "in", "out", "tmp"))
            dem.to_file(model)
            bit_packed_detection_event_data.tofile(events)
            scratch.mkdir()
            self._decoder.decode_via_files(
                num_shots=shots,
                num_dets=dem.num_detectors,
                num_obs=dem.num_observables,
                dem_path=model,
                dets_b8_in_path=events,
                obs_predictions_b8_out_path=predictions,
                tmp_dir=scratch,
            )
            found = np.fromfile(predictions, np.uint8)
        return found if len(found) % shots else found.reshape(shots, len(found) // shots)
