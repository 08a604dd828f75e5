//! Drives Cranelift: its settings, the functions of a kernel, and executable memory.

use std::ops::Range;
use std::sync::OnceLock;

use cranelift_codegen::ir::{AbiParam, Signature, types};
use cranelift_codegen::isa::{CallConv, OwnedTargetIsa};
use cranelift_codegen::settings::{self, Configurable};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use cranelift_jit::{JITBuilder, JITModule};
use cranelift_module::{FuncId, Module, default_libcall_names};
use ncsp_interval::batch::{NativeBatch, Plan};
use ncsp_interval::kernel::{Call, Native, Program, Purpose};
use ncsp_interval::{Backend, Interval};

use crate::emit::Emitter;
use crate::native::{Code, Compiled};
use crate::shapes::Shapes;
use crate::{evaluate, narrow, propagate};

/// A kernel with more distinct steps than this stays with the interpreter. It would take long to
/// compile, and its code would not fit the processor's caches.
const MOST_STEPS: usize = 8_000;

/// A kernel is cut into functions of about this many steps. Cranelift needs some 20 kB for each
/// step of a function, and more than linear time.
const STEPS_PER_PART: usize = 600;

#[derive(Default)]
pub(crate) struct Cranelift {
    isa: OnceLock<Option<OwnedTargetIsa>>,
}

pub(crate) fn host_isa() -> Option<OwnedTargetIsa> {
    let mut flags = settings::builder();
    // The optimiser folds and rewrites floating-point code as if it rounded to nearest.
    flags.set("opt_level", "none").ok()?;
    flags.set("enable_verifier", if cfg!(debug_assertions) { "true" } else { "false" }).ok()?;
    flags.set("unwind_info", "false").ok()?;
    // The tail calls of clause code need them.
    flags.set("preserve_frame_pointers", "true").ok()?;
    // Spills may fill more than a page of stack.
    flags.set("enable_probestack", "true").ok()?;
    flags.set("probestack_strategy", "inline").ok()?;
    cranelift_native::builder().ok()?.finish(settings::Flags::new(flags)).ok()
}

/// Groups consecutive items of the given sizes into parts.
fn parts(sizes: &[usize]) -> Vec<Range<usize>> {
    let (mut parts, mut start, mut steps) = (Vec::new(), 0, 0);
    for (item, size) in sizes.iter().enumerate() {
        steps += size;
        if steps >= STEPS_PER_PART || item + 1 == sizes.len() {
            parts.push(start..item + 1);
            (start, steps) = (item + 1, 0);
        }
    }
    parts
}

impl Backend for Cranelift {
    fn compile_batch(&self, plan: &Plan) -> Option<Box<dyn NativeBatch>> {
        crate::VectorSet::available().next()?.compile(plan)
    }

    fn compile(&self, program: &Program) -> Option<Box<dyn Native>> {
        let shapes = (program.purpose() != Purpose::Evaluate).then(|| Shapes::new(program));
        let sizes = shapes.as_ref().map_or_else(|| vec![1; program.forward().len()], Shapes::sizes);
        let table_bytes = shapes.as_ref().map_or(0, |shapes| size_of_val(&*shapes.table));
        let offsets_fit = i32::try_from(table_bytes.max(size_of::<Interval>() * program.frame_len())).is_ok();
        if !(1..=MOST_STEPS).contains(&sizes.iter().sum()) || !offsets_fit {
            return None;
        }
        let isa = self.isa.get_or_init(host_isa).clone()?;
        let mut code = Code::new(JITModule::new(JITBuilder::with_isa(isa, default_libcall_names())));
        let (calls, parts): (Box<[Call]>, _) = (program.calls().into(), parts(&sizes));
        let is_unshared = |shapes: &Shapes| shapes.groups.iter().all(|group| group.only_block.is_some());
        let wiring =
            program.wiring().filter(|_| parts.len() == 1 && shapes.as_ref().is_some_and(is_unshared));
        let define_part = |part: &Range<usize>| {
            define(code.module(), &calls, |emitter| match (&shapes, wiring) {
                (Some(shapes), Some(wiring)) => propagate::emit(emitter, shapes, program, wiring),
                (Some(shapes), None) => narrow::emit(emitter, shapes, part.clone()),
                (None, _) => evaluate::emit(emitter, program, part.clone()),
            })
        };
        let functions = parts.iter().map(define_part).collect::<Option<Vec<FuncId>>>()?;
        code.module().finalize_definitions().ok()?;
        let mut entries = Vec::new();
        for (part, function) in parts.iter().zip(functions) {
            let copies = if shapes.is_some() { part.len() } else { 1 };
            entries
                .extend(std::iter::repeat_n(code.module().get_finalized_function(function) as usize, copies));
        }
        let table = shapes.map(|shapes| shapes.table).unwrap_or_default();
        Some(Box::new(Compiled::new(program, code, entries, wiring.is_some(), calls, table)))
    }
}

/// Compiles a function of a frame, a visit and whether that starts a stay, whose body `emit` writes.
fn define(module: &mut JITModule, calls: &[Call], emit: impl FnOnce(&mut Emitter)) -> Option<FuncId> {
    let (mut context, mut builder_context) = (module.make_context(), FunctionBuilderContext::new());
    context.func.signature = Signature {
        params: vec![AbiParam::new(types::I64); 3],
        returns: vec![AbiParam::new(types::I32)],
        call_conv: CallConv::SystemV,
    };
    let mut emitter = Emitter::new(FunctionBuilder::new(&mut context.func, &mut builder_context), calls);
    emit(&mut emitter);
    emitter.builder.seal_all_blocks();
    emitter.builder.finalize(module.target_config());
    let function = module.declare_anonymous_function(&context.func.signature).ok()?;
    let defined = module.define_function(function, &mut context);
    debug_assert!(defined.is_ok(), "{defined:?}");
    defined.ok().map(|()| function)
}
