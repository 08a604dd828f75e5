//! Drives Cranelift over batches of clause functions, and owns their memory.

use cranelift_codegen::Context;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{AbiParam, InstBuilder, Signature};
use cranelift_codegen::isa::CallConv;
use cranelift_jit::{JITBuilder, JITModule};
use cranelift_module::{FuncId, Module, default_libcall_names};
use ncsp_wam::code::{Code, boot};
use rustc_hash::{FxHashMap, FxHashSet};

use super::abi::Exit;
use super::function::{Guide, can_start, write};
use super::path::{Path, Shallow};
use super::runtime::{Entries, unify};
use super::writer::Writer;
use crate::compile::host_isa;
use crate::native::Code as Memory;

pub(super) struct Compiler {
    /// It is dropped before the memory that it points to.
    pub entries: Entries,
    memory: Memory,
    context: Context,
    /// For an operation, the functions that have left out a case of it.
    speculators: FxHashMap<u32, Vec<u32>>,
}

fn signature(parameters: usize, call_conv: CallConv) -> Signature {
    Signature { params: vec![AbiParam::new(I64); parameters], returns: vec![AbiParam::new(I64)], call_conv }
}

/// That of every clause function.
fn clause_signature() -> Signature {
    signature(4, CallConv::Tail)
}

impl Compiler {
    /// `None` if this processor, or this system, cannot run generated code.
    pub fn new(code: &Code) -> Option<Compiler> {
        let mut memory =
            Memory::new(JITModule::new(JITBuilder::with_isa(host_isa()?, default_libcall_names())));
        let (context, host) = (memory.module().make_context(), memory.module().isa().default_call_conv());
        let (speculators, guide) = (FxHashMap::default(), Guide { code, profile: None });
        let mut compiler = Compiler { entries: Entries::new(0, 0), memory, context, speculators };
        let enter = compiler.define(signature(5, host), guide, |mut writer| {
            let block = writer.block();
            let [wam, heap, top, next, function] = [(); 5].map(|()| writer.parameter(block));
            let code = writer.call(block, clause_signature(), function, &[wam, heap, top, next]);
            writer.ins(block).return_(&[code]);
        })?;
        let missing = compiler.define(clause_signature(), guide, |mut writer| {
            let block = writer.block();
            let [wam, heap, top, next] = [(); 4].map(|()| writer.parameter(block));
            let path = Path::new(block, [wam, heap, top], Shallow::Unknown);
            let code = writer.add(&path, next, Exit::Missing.encode(0));
            writer.return_with(&path, code);
        })?;
        let [enter, missing] = compiler.finish(&[enter, missing])?.try_into().ok()?;
        compiler.entries = Entries::new(enter, missing);
        Some(compiler)
    }

    /// The functions that have left out a case of this operation.
    pub fn take_speculators(&mut self, address: u32) -> Vec<u32> {
        self.speculators.remove(&address).unwrap_or_default()
    }

    /// Compiles the functions at `starts`, and all that they lead to which has run `warm` times. Gives how many.
    pub fn compile(&mut self, guide: Guide, mut starts: Vec<u32>, warm: u16) -> Option<usize> {
        starts.extend((!self.entries.has(boot::FAIL)).then_some(boot::FAIL));
        starts.sort_unstable();
        starts.dedup();
        let (mut taken, mut functions): (FxHashSet<u32>, _) = (starts.iter().copied().collect(), Vec::new());
        while let Some(&start) = starts.get(functions.len()) {
            let mut written = Default::default();
            functions.push(self.define(clause_signature(), guide, |writer| written = write(writer, start))?);
            let (successors, speculations) = written;
            speculations
                .into_iter()
                .for_each(|address| self.speculators.entry(address).or_default().push(start));
            let is_due = |&address: &u32| {
                guide.profile.is_some_and(|profile| profile.count(address) >= warm)
                    && !self.entries.has(address)
                    && can_start(&guide.code.ops[address as usize])
                    && taken.insert(address)
            };
            starts.extend(successors.into_iter().filter(is_due));
        }
        for (&start, function) in starts.iter().zip(self.finish(&functions)?) {
            self.entries.set(start, function);
        }
        Some(starts.len())
    }

    fn define(&mut self, own: Signature, guide: Guide, write: impl FnOnce(Writer)) -> Option<FuncId> {
        let module = self.memory.module();
        module.clear_context(&mut self.context);
        let function = module.declare_anonymous_function(&own).ok()?;
        self.context.func.signature = own;
        let unify = (signature(3, module.isa().default_call_conv()), unify as *const () as usize);
        let mut writer = Writer::new(&mut self.context.func, guide.code, unify);
        writer.profile = guide.profile;
        write(writer);
        let defined = module.define_function(function, &mut self.context);
        debug_assert!(defined.is_ok(), "{defined:?}\n{}", self.context.func);
        defined.ok().map(|()| function)
    }

    /// Makes the functions executable, and gives their addresses.
    fn finish(&mut self, functions: &[FuncId]) -> Option<Vec<usize>> {
        let module = self.memory.module();
        module.finalize_definitions().ok()?;
        Some(functions.iter().map(|&function| module.get_finalized_function(function) as usize).collect())
    }
}
