"""numba's compiler, less the work that kernels do not need. This overrides private methods, release by release."""

from typing import Any

from llvmlite import binding, ir
from numba.core import codegen, compiler, registry, types


def jit(function: Any, **options: Any) -> Any:
    """Stand in for `numba.jit`."""
    pipeline = _InnerCompiler if options.get("no_cpython_wrapper") else _Compiler
    return _Dispatcher(function, targetoptions=options, pipeline_class=pipeline)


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
