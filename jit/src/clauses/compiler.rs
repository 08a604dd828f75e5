//! Drives Cranelift over batches of clause functions, and owns their memory.

use cranelift_codegen::Context;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{AbiParam, InstBuilder, Signature};
use cranelift_codegen::isa::CallConv;
use cranelift_jit::{JITBuilder, JITModule};
use cranelift_module::{FuncId, Module, default_libcall_names};
use ncsp_wam::code::Code;

use super::abi::Exit;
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
        let mut compiler = Compiler { entries: Entries::new(0, 0), memory, context };
        let enter = compiler.define(signature(5, host), code, |mut writer| {
            let block = writer.block();
            let [wam, heap, top, next, function] = [(); 5].map(|()| writer.parameter(block));
            let code = writer.call(block, clause_signature(), function, &[wam, heap, top, next]);
            writer.ins(block).return_(&[code]);
        })?;
        let missing = compiler.define(clause_signature(), code, |mut writer| {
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

    /// Compiles the functions at these addresses. Gives the addresses that they may go on to.
    pub fn compile(&mut self, code: &Code, addresses: &[u32]) -> Option<Vec<u32>> {
        let mut successors = Vec::new();
        let define = |&address: &u32| {
            self.define(clause_signature(), code, |writer| {
                successors.extend(super::function::write(writer, address))
            })
        };
        let functions: Vec<FuncId> = addresses.iter().map(define).collect::<Option<_>>()?;
        for (&address, function) in addresses.iter().zip(self.finish(&functions)?) {
            self.entries.set(address, function);
        }
        Some(successors)
    }

    fn define(&mut self, own: Signature, code: &Code, write: impl FnOnce(Writer)) -> Option<FuncId> {
        let module = self.memory.module();
        module.clear_context(&mut self.context);
        let function = module.declare_anonymous_function(&own).ok()?;
        self.context.func.signature = own;
        let unify = (signature(3, module.isa().default_call_conv()), unify as *const () as usize);
        write(Writer::new(&mut self.context.func, code, unify));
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
