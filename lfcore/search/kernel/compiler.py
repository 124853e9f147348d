"""How the kernels are compiled. All that reaches into numba's insides is here."""

import itertools
import pickle
import secrets
from collections.abc import Callable
from typing import Any, TypeVar

from llvmlite import binding, ir
from numba.core import caching, codegen, compiler, registry, serialize, types
from numba.core.bytecode import FunctionIdentity

from lfcore.search.kernel import cache

Function = TypeVar("Function", bound=Callable[..., Any])

# numba tells functions of one name apart by a counter. Code from several processes is linked together here, so each
# process must count from a number of its own.
FunctionIdentity._unique_ids = itertools.count(secrets.randbits(48))


def kernel(function: Function) -> Function:
    """Compile a function that Python calls."""
    return _compile(function, _Compiler)


def inner(function: Function) -> Function:
    """Compile a function that only kernels call. It needs no Python wrapper, and no machine code of its own."""
    return _compile(function, _InnerCompiler, no_cpython_wrapper=True)


def inline(function: Function) -> Function:
    """Compile a small function into the kernels that call it."""
    return _compile(function, _InnerCompiler, no_cpython_wrapper=True, forceinline=True)


def strict(function: Function) -> Function:
    """Like `inline`, but keep the order of operations, where the result must be the evaluator's."""
    return _compile(function, _InnerCompiler, no_cpython_wrapper=True, forceinline=True, fastmath=False)


def _compile(function: Any, pipeline: type, **options: Any) -> Any:
    # Kernels allocate nothing. Without numba's runtime they count no references, which would cost more than the work.
    options |= {"nopython": True, "nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
    # Sums may be reordered, so that they vectorise. Infinities keep their meaning.
    options.setdefault("fastmath", {"reassoc", "nsz"})
    dispatcher: Any = _Dispatcher(function, targetoptions=options, pipeline_class=pipeline)
    dispatcher._cache = _Cache(function)
    return dispatcher


class _Dispatcher(registry.CPUDispatcher):
    def get_call_template(self, args: Any, kws: Any) -> Any:
        """Forget the values of constant arguments, for each of which numba would compile the function again."""
        plain = {name: types.unliteral(kind) for name, kind in kws.items()}
        return super().get_call_template(tuple(map(types.unliteral, args)), plain)


class _Library(codegen.JITCodeLibrary):
    def _optimize_functions(self, module: Any) -> None:
        """As numba does, but without building its passes anew for each function that is only declared."""
        module.data_layout = self._codegen._data_layout
        for function in module.functions:
            if not function.is_declaration:
                passes, builder = self._codegen._function_pass_manager()
                passes.run(function, builder)


class _InnerLibrary(_Library):
    """Each caller links its own copy of a function's LLVM code, so machine code for the original would never run."""

    def _optimize_final_module(self) -> None:
        """Leave this to the kernel, which would otherwise repeat it for each level of calls."""

    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()
        self._finalized = True
        self._get_module_for_linking()  # This keeps the code for the callers.
        # What is left to build are the variables in which numba notes a function's environment.
        stub = self._codegen._create_empty_module(self.name)
        for variable in self._final_module.global_variables:
            if variable.name.startswith("_ZN08NumbaEnv"):
                copy = ir.GlobalVariable(stub, ir.IntType(8).as_pointer(), variable.name)
                copy.linkage, copy.initializer = "common", ir.Constant(copy.value_type, None)
        self._final_module = binding.parse_assembly(str(stub))
        super()._finalize_final_module()


class _Compiler(compiler.Compiler):
    library = _Library

    def compile_extra(self, func: Any) -> Any:
        self.state.library = self.library(self.state.targetctx.codegen(), func.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(func)


class _InnerCompiler(_Compiler):
    library = _InnerLibrary


class _Cache(caching.NullCache):
    """In place of numba's own, which has no lock, misses changes in other files, and raises on a damaged file."""

    def __init__(self, function: Any) -> None:
        self._name = f"{function.__module__}.{function.__qualname__}"

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        target_context.refresh()
        content = cache.read(self._key(sig))
        return None if content is None else compiler.CompileResult._rebuild(target_context, *pickle.loads(content))

    def save_overload(self, sig: Any, cres: Any) -> None:
        if not cres.library.has_dynamic_globals:  # Their addresses hold in this process alone.
            cache.write(self._key(sig), serialize.dumps(cres._reduce()))

    def _key(self, arguments: Any) -> str:
        return f"{self._name}({', '.join(map(_describe, arguments))})"


def _describe(kind: Any) -> str:
    """numba's own name of a named tuple lacks its module and its fields."""
    if isinstance(kind, types.NamedTuple | types.NamedUniTuple):
        fields = ", ".join(f"{name}: {_describe(each)}" for name, each in zip(kind.fields, kind.types, strict=True))
        return f"{kind.instance_class.__module__}.{kind.instance_class.__qualname__}({fields})"
    return str(kind)
