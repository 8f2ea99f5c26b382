"""The methods of a model that give a bare float or an array, and not a result.

They stand apart from `Model` because their overloads are long. Each has the same four, in order:
single values give a float, several times give an array, several values of the params give an array,
and what a type checker cannot tell gives either.
"""

from collections.abc import Mapping
from typing import cast, overload

import numpy as np
from numpy.typing import ArrayLike

from relmodel.analysis.base.arrays import Broadcast, evaluated
from relmodel.analysis.base.instance import Instance
from relmodel.analysis.precision import end_of, refined_for
from relmodel.api.arguments import Floats, Params, Several, Single, Value
from relmodel.model.setting import Override
from relmodel.support.errors import RelmodelError
from relmodel.support.text import spelled


class BareMeasures:
    """The part of `Model` that gives reliability, unreliability, hazard and MTTF as numbers."""

    __slots__ = ("_instance",)
    _instance: Instance

    @overload
    def reliability(
        self,
        at: Single | None = None,
        *,
        block: str | None = None,
        age: Value | None = None,
        params: Mapping[str, Single] | None = None,
    ) -> float: ...
    @overload
    def reliability(
        self,
        at: Several,
        *,
        block: str | None = None,
        age: Value | None = None,
        params: Params | None = None,
    ) -> Floats: ...
    @overload
    def reliability(
        self,
        at: ArrayLike | None = None,
        *,
        block: str | None = None,
        age: Value | None = None,
        params: Mapping[str, Several],
    ) -> Floats: ...
    @overload
    def reliability(
        self,
        at: ArrayLike | None = None,
        *,
        block: str | None = None,
        age: Value | None = None,
        params: Params | None = None,
    ) -> float | Floats: ...
    def reliability(
        self,
        at: ArrayLike | None = None,
        *,
        block: str | None = None,
        age: Value | None = None,
        params: Params | None = None,
    ) -> float | Floats:
        """Return the probability that the system works until a time.

        It is a float, or an array if `at` or a param is one. Arrays broadcast as in NumPy.
        With `age`, it is for so much further time, given survival to that age.

        >>> round(model.reliability("1 y"), 4)
        0.2659
        >>> model.reliability([100, 1000], params={"life": "1 y"}).round(4)
        array([0.9979, 0.9688])
        """
        return self._measure("reliability", at, block, age, params)

    @overload
    def unreliability(
        self,
        at: Single | None = None,
        *,
        block: str | None = None,
        age: Value | None = None,
        params: Mapping[str, Single] | None = None,
    ) -> float: ...
    @overload
    def unreliability(
        self,
        at: Several,
        *,
        block: str | None = None,
        age: Value | None = None,
        params: Params | None = None,
    ) -> Floats: ...
    @overload
    def unreliability(
        self,
        at: ArrayLike | None = None,
        *,
        block: str | None = None,
        age: Value | None = None,
        params: Mapping[str, Several],
    ) -> Floats: ...
    @overload
    def unreliability(
        self,
        at: ArrayLike | None = None,
        *,
        block: str | None = None,
        age: Value | None = None,
        params: Params | None = None,
    ) -> float | Floats: ...
    def unreliability(
        self,
        at: ArrayLike | None = None,
        *,
        block: str | None = None,
        age: Value | None = None,
        params: Params | None = None,
    ) -> float | Floats:
        """Return 1 - reliability, to full relative accuracy however small it is.

        The arguments are those of `reliability`.

        >>> print(f"{model.unreliability('1 s', block='pumps'):.4g}")
        3.086e-15
        """
        return self._measure("unreliability", at, block, age, params)

    @overload
    def hazard(
        self,
        at: Single | None = None,
        *,
        block: str | None = None,
        age: Value | None = None,
        params: Mapping[str, Single] | None = None,
    ) -> float: ...
    @overload
    def hazard(
        self,
        at: Several,
        *,
        block: str | None = None,
        age: Value | None = None,
        params: Params | None = None,
    ) -> Floats: ...
    @overload
    def hazard(
        self,
        at: ArrayLike | None = None,
        *,
        block: str | None = None,
        age: Value | None = None,
        params: Mapping[str, Several],
    ) -> Floats: ...
    @overload
    def hazard(
        self,
        at: ArrayLike | None = None,
        *,
        block: str | None = None,
        age: Value | None = None,
        params: Params | None = None,
    ) -> float | Floats: ...
    def hazard(
        self,
        at: ArrayLike | None = None,
        *,
        block: str | None = None,
        age: Value | None = None,
        params: Params | None = None,
    ) -> float | Floats:
        """Return the failure rate of the survivors, or NaN where there are none.

        The arguments are those of `reliability`.

        >>> round(model.hazard(block="pump"), 6)
        0.0002
        """
        return self._measure("hazard", at, block, age, params)

    @overload
    def mttf(
        self, *, block: str | None = None, params: Mapping[str, Single] | None = None
    ) -> float: ...
    @overload
    def mttf(self, *, block: str | None = None, params: Mapping[str, Several]) -> Floats: ...
    @overload
    def mttf(self, *, block: str | None = None, params: Params | None) -> float | Floats: ...
    def mttf(self, *, block: str | None = None, params: Params | None = None) -> float | Floats:
        """Return the mean time to failure, which is infinite if failure is not certain.

        It is a float, or an array if a param is one.

        >>> round(model.mttf(block="pumps"))
        7500
        >>> model.mttf(block="pumps", params={"life": [1000, 2000]}).round()
        array([1500., 3000.])
        """
        broadcast = Broadcast(self._instance, block, np.zeros(()), self._overrides(params))
        return cast("float | Floats", broadcast.mttf())

    def _measure(
        self,
        name: str,
        time: ArrayLike | None,
        block: str | None,
        age: Value | None,
        params: Params | None,
    ) -> float | Floats:
        overrides = {} if params is None else self._overrides(params)
        instance = self._instance
        if instance.precision is not None:
            instance = self._precise(time, block, age, is_swept=bool(overrides))
        return cast("float | Floats", evaluated(instance, name, time, block, age, overrides))

    def _precise(
        self, time: ArrayLike | None, block: str | None, age: Value | None, is_swept: bool
    ) -> Instance:
        """Return the model that has the precision asked for, at the last of these times."""
        instance, reader = self._instance, self._instance.values
        last = instance.mission
        if time is not None:
            times = reader.times(time, "the time")
            last = float(times[np.isfinite(times)].max(initial=0.0))
        since = None if age is None else reader.time(age, "the age")
        if is_swept:
            return instance.precise_at(end_of(last, since))
        return refined_for(instance, block, last, since).instance

    def _overrides(self, values: Mapping[str, object] | None) -> dict[str, Override]:
        """Read new values for params. None of them may be text that rests on another of them."""
        if not isinstance(values, Mapping | None):
            raise RelmodelError("params must be a mapping from names to values")
        reader = self._instance.values
        pairs = [(reader.param(name), value) for name, value in (values or {}).items()]
        if len(pairs) > 1:
            for param, value in pairs:
                others = (other.name for other, _ in pairs if other is not param)
                reader.require_steady(value, f"the value of {spelled(param.name)}", others)
        return {param.name: reader.override(param, value) for param, value in pairs}
