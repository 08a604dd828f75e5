//! Drives Cranelift: its settings, one function for each kernel, and executable memory.

use std::sync::OnceLock;

use cranelift_codegen::ir::{AbiParam, Signature, types};
use cranelift_codegen::isa::{CallConv, OwnedTargetIsa};
use cranelift_codegen::settings::{self, Configurable};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use cranelift_jit::{JITBuilder, JITModule};
use cranelift_module::{Module, default_libcall_names};
use ncsp_interval::Backend;
use ncsp_interval::kernel::{Call, Native, Program, Purpose};

use crate::emit::Emitter;
use crate::native::{Code, Compiled};
use crate::shapes::Shapes;
use crate::{evaluate, narrow};

/// A kernel with more distinct steps than this stays with the interpreter. It would take long to
/// compile, and its code would not fit the processor's caches.
const MOST_STEPS: usize = 10_000;

#[derive(Default)]
pub(crate) struct Cranelift {
    isa: OnceLock<Option<OwnedTargetIsa>>,
}

fn host_isa() -> Option<OwnedTargetIsa> {
    let mut flags = settings::builder();
    // The optimiser folds and rewrites floating-point code as if it rounded to nearest.
    flags.set("opt_level", "none").ok()?;
    flags.set("enable_verifier", if cfg!(debug_assertions) { "true" } else { "false" }).ok()?;
    flags.set("unwind_info", "false").ok()?;
    // Spills may fill more than a page of stack.
    flags.set("enable_probestack", "true").ok()?;
    flags.set("probestack_strategy", "inline").ok()?;
    cranelift_native::builder().ok()?.finish(settings::Flags::new(flags)).ok()
}

impl Backend for Cranelift {
    fn compile(&self, program: &Program) -> Option<Box<dyn Native>> {
        let shapes = (program.purpose() == Purpose::Narrow).then(|| Shapes::new(program));
        let steps = shapes.as_ref().map_or(program.forward().len(), Shapes::steps);
        let offsets_fit = i32::try_from(size_of::<ncsp_interval::Interval>() * program.frame_len()).is_ok();
        if steps == 0 && shapes.is_none() || steps > MOST_STEPS || !offsets_fit {
            return None;
        }
        let isa = self.isa.get_or_init(host_isa).clone()?;
        let mut module = JITModule::new(JITBuilder::with_isa(isa, default_libcall_names()));
        let mut context = module.make_context();
        context.func.signature = Signature {
            params: vec![AbiParam::new(types::I64); 2],
            returns: vec![AbiParam::new(types::I32)],
            call_conv: CallConv::SystemV,
        };
        let calls: Box<[Call]> = program.calls().into();
        let mut builder_context = FunctionBuilderContext::new();
        let mut emitter = Emitter::new(FunctionBuilder::new(&mut context.func, &mut builder_context), &calls);
        match &shapes {
            Some(shapes) => narrow::emit(&mut emitter, shapes),
            None => evaluate::emit(&mut emitter, program),
        }
        emitter.builder.seal_all_blocks();
        emitter.builder.finalize(module.target_config());

        let function = module.declare_anonymous_function(&context.func.signature).ok()?;
        let defined = module.define_function(function, &mut context).and_then(|()| module.finalize_definitions());
        debug_assert!(defined.is_ok(), "{defined:?}");
        let entry = defined.ok().map(|()| module.get_finalized_function(function));
        let code = Code::new(module);
        let table = shapes.map(|shapes| shapes.table).unwrap_or_default();
        Some(Box::new(Compiled::new(program, code, entry?, calls, table)))
    }
}
