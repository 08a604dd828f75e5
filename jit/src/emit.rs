//! The lane machine that emits Cranelift instructions in place of computing.
//!
//! Each instruction is spelled the way that Cranelift lowers to a single one of x86-64.

use cranelift_codegen::ir::condcodes::FloatCC;
use cranelift_codegen::ir::types::{F64X2, I8, I8X16, I32, I64, I64X2};
use cranelift_codegen::ir::{
    AbiParam, Block, BlockArg, ConstantData, Endianness, InstBuilder, MemFlagsData, SigRef, Signature,
    StackSlot, StackSlotData, StackSlotKind, Type, Value,
};
use cranelift_codegen::isa::CallConv;
use cranelift_frontend::{FunctionBuilder, Variable};
use ncsp_interval::kernel::steps::Machine;
use ncsp_interval::kernel::{Call, Slot};
use ncsp_interval::lanes::Lanes;
use ncsp_interval::{Interval, Regularity};

use crate::native;
use crate::shapes::{FIRST_TEMPORARY, Parameter};

/// Every access is in bounds, but a frame need not be aligned for vectors.
pub(crate) const TRUSTED: MemFlagsData = MemFlagsData::new().with_notrap();

/// How many of the latest loads stay in registers. More would be spilled.
const RECENT_LOADS: usize = 6;

/// Two lanes. Those in memory and constants are loaded when they are used, so that an unused one
/// costs nothing.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Pair {
    Register(Value),
    /// At a byte offset in the frame.
    Frame(Parameter),
    Splat(u64),
}

pub(crate) struct Emitter<'a> {
    pub builder: FunctionBuilder<'a>,
    pub frame: Value,
    pub visit: Value,
    /// Not zero if the visit is the start of a [`ncsp_interval::network::Stay`].
    pub is_stay: Value,
    /// If there is one, it gets the bit of each input that is narrowed.
    pub changed: Option<Variable>,
    /// The address of the running block's row of parameters.
    pub row: Value,
    /// Where the slots below [`FIRST_TEMPORARY`] are, and where the others are.
    pub slots: Vec<Pair>,
    pub temporaries: Vec<Pair>,
    /// The latest loads, and the basic block that they are in.
    recent: (Vec<(Pair, Value)>, Option<Block>),
    calls: &'a [Call],
    regularity: StackSlot,
    signatures: [Option<SigRef>; 2],
}

impl<'a> Emitter<'a> {
    /// Opens the function's first block.
    pub fn new(mut builder: FunctionBuilder<'a>, calls: &'a [Call]) -> Self {
        let entry = builder.create_block();
        builder.append_block_params_for_function_params(entry);
        builder.switch_to_block(entry);
        let [frame, visit, is_stay] = [0, 1, 2].map(|position| builder.block_params(entry)[position]);
        let regularity =
            builder.create_sized_stack_slot(StackSlotData::new(StackSlotKind::ExplicitSlot, 4, 2));
        let (changed, slots, temporaries, recent, signatures) = Default::default();
        Self {
            builder,
            frame,
            visit,
            is_stay,
            changed,
            row: frame,
            slots,
            temporaries,
            recent,
            calls,
            regularity,
            signatures,
        }
    }

    pub fn integer(&mut self, value: u64) -> Value {
        self.builder.ins().iconst(I64, value as i64)
    }

    pub fn literal(&mut self, value: Interval) -> Pair {
        let lanes = native::lanes(value).map(f64::to_le_bytes);
        let constant = self.builder.func.dfg.constants.insert(ConstantData::from(lanes.as_flattened()));
        Pair::Register(self.builder.ins().vconst(F64X2, constant))
    }

    pub fn parameter(&mut self, parameter: Parameter) -> Value {
        match parameter {
            Parameter::Fixed(value) => self.integer(value),
            Parameter::Column(offset) => self.builder.ins().load(I64, TRUSTED, self.row, offset),
        }
    }

    fn address(&mut self, offset: Parameter) -> (Value, i32) {
        if let Parameter::Fixed(offset) = offset {
            return (self.frame, offset as i32);
        }
        let offset = self.parameter(offset);
        (self.builder.ins().iadd(self.frame, offset), 0)
    }

    /// The lanes in a register, as a vector of type `ty`.
    pub fn value(&mut self, pair: Pair, ty: Type) -> Value {
        if self.recent.1 != self.builder.current_block() {
            self.recent = (Vec::new(), self.builder.current_block());
        }
        let known = self.recent.0.iter().find(|(loaded, _)| *loaded == pair);
        let value = match (pair, known) {
            (Pair::Register(value), _) | (_, Some(&(_, value))) => {
                if self.builder.func.dfg.value_type(value) == ty {
                    return value;
                }
                let lane_order = MemFlagsData::new().with_endianness(Endianness::Little);
                return self.builder.ins().bitcast(ty, lane_order, value);
            }
            (Pair::Frame(offset), None) => {
                let (base, offset) = self.address(offset);
                self.builder.ins().load(ty, TRUSTED, base, offset)
            }
            (Pair::Splat(bits), None) => {
                let bytes = ConstantData::from([bits.to_le_bytes(); 2].as_flattened());
                let constant = self.builder.func.dfg.constants.insert(bytes);
                self.builder.ins().vconst(ty, constant)
            }
        };
        self.recent.0.truncate(RECENT_LOADS - 1);
        self.recent.0.insert(0, (pair, value));
        value
    }

    pub fn in_register(&mut self, pair: Pair) -> Pair {
        if let Pair::Register(_) = pair { pair } else { Pair::Register(self.value(pair, F64X2)) }
    }

    pub fn store(&mut self, offset: Parameter, pair: Pair) {
        let value = if let Pair::Register(value) = pair { value } else { self.value(pair, F64X2) };
        self.recent.0.retain(|&(loaded, _)| loaded != Pair::Frame(offset));
        let (base, offset) = self.address(offset);
        self.builder.ins().store(TRUSTED, value, base, offset);
    }

    pub fn reset_regularity(&mut self) {
        let smooth = self.builder.ins().iconst(I8, Regularity::Smooth as i64);
        let address = self.builder.ins().stack_addr(I64, self.regularity, 0);
        self.builder.ins().store(TRUSTED, smooth, address, 0);
    }

    /// The least regularity of the calls since the last reset.
    pub fn regularity(&mut self) -> Value {
        let address = self.builder.ins().stack_addr(I64, self.regularity, 0);
        self.builder.ins().uload8(I32, TRUSTED, address, 0)
    }

    /// Carries on if `flag` is set, and else jumps to `otherwise`.
    pub fn require(&mut self, flag: Value, otherwise: Block) {
        let next = self.builder.create_block();
        self.builder.ins().brif(flag, next, &[], otherwise, &[]);
        self.builder.seal_block(next);
        self.builder.switch_to_block(next);
    }

    /// Carries on if `flag` is clear, and else jumps to `otherwise`.
    pub fn forbid(&mut self, flag: Value, otherwise: Block) {
        let next = self.builder.create_block();
        self.builder.ins().brif(flag, otherwise, &[], next, &[]);
        self.builder.seal_block(next);
        self.builder.switch_to_block(next);
    }

    fn call(&mut self, function: *const (), call: u32, pairs: &[Pair]) -> Pair {
        let signature = *self.signatures[pairs.len() - 2].get_or_insert_with(|| {
            let types = [I64; 3].into_iter().chain(pairs.iter().map(|_| F64X2));
            let (params, returns) = (types.map(AbiParam::new).collect(), vec![AbiParam::new(F64X2)]);
            self.builder.import_signature(Signature { params, returns, call_conv: CallConv::SystemV })
        });
        let mut arguments = vec![
            self.integer(&raw const self.calls[call as usize] as u64),
            self.builder.ins().stack_addr(I64, self.regularity, 0),
            self.integer(function as u64),
        ];
        arguments.extend(pairs.iter().map(|&pair| self.value(pair, F64X2)));
        let trampoline = self.integer(native::trampoline as *const () as u64);
        let instruction = self.builder.ins().call_indirect(signature, trampoline, &arguments);
        // The call overwrites every vector register.
        self.recent.0.clear();
        Pair::Register(self.builder.inst_results(instruction)[0])
    }

    /// Picks two of the four lanes of `a` and `b`.
    fn shuffle(&mut self, a: Pair, b: Option<Pair>, lanes: [u8; 2]) -> Pair {
        let a = self.value(a, I8X16);
        let b = b.map_or(a, |b| self.value(b, I8X16));
        let bytes: Vec<u8> = lanes.into_iter().flat_map(|lane| 8 * lane..8 * lane + 8).collect();
        let mask = self.builder.func.dfg.immediates.push(bytes.into());
        Pair::Register(self.builder.ins().shuffle(a, b, mask))
    }

    fn compare(&mut self, condition: FloatCC, a: Pair, b: Pair) -> Pair {
        let (a, b) = (self.value(a, F64X2), self.value(b, F64X2));
        Pair::Register(self.builder.ins().fcmp(condition, a, b))
    }

    /// Gives `a` or `b`, as `minpd` or `maxpd` does.
    fn extreme(&mut self, least: bool, a: Pair, b: Pair) -> Pair {
        let (a, b) = (self.value(a, F64X2), self.value(b, F64X2));
        let (lower, upper) = if least { (a, b) } else { (b, a) };
        let mask = self.builder.ins().fcmp(FloatCC::LessThan, lower, upper);
        let mask = self.value(Pair::Register(mask), F64X2);
        Pair::Register(self.builder.ins().bitselect(mask, a, b))
    }

    fn compare_first(&mut self, condition: FloatCC, a: Pair, b: Pair) -> Value {
        let [a, b] = [a, b].map(|pair| {
            let value = self.value(pair, F64X2);
            self.builder.ins().extractlane(value, 0)
        });
        self.builder.ins().fcmp(condition, a, b)
    }
}

macro_rules! instructions {
    ($($name:ident($($operand:ident),*) = $instruction:ident;)*) => {$(
        fn $name(&mut self, $($operand: Pair),*) -> Pair {
            $(let $operand = self.value($operand, F64X2);)*
            Pair::Register(self.builder.ins().$instruction($($operand),*))
        }
    )*};
}

const SIGN: u64 = 1 << 63;

impl Lanes for Emitter<'_> {
    type Pair = Pair;
    type Mask = Pair;
    type Flag = Value;

    instructions! {
        add(a, b) = fadd;
        mul(a, b) = fmul;
        div(a, b) = fdiv;
        sqrt(a) = sqrt;
        floor(a) = floor;
        keep(mask, a) = band;
    }

    fn splat(&mut self, value: f64) -> Pair {
        Pair::Splat(value.to_bits())
    }

    // `fneg` and `fabs` would build their masks with two more instructions.
    fn neg(&mut self, a: Pair) -> Pair {
        let (a, sign) = (self.value(a, F64X2), self.value(Pair::Splat(SIGN), F64X2));
        Pair::Register(self.builder.ins().bxor(a, sign))
    }

    fn abs(&mut self, a: Pair) -> Pair {
        self.keep(a, Pair::Splat(!SIGN))
    }

    fn min(&mut self, a: Pair, b: Pair) -> Pair {
        self.extreme(true, a, b)
    }

    fn max(&mut self, a: Pair, b: Pair) -> Pair {
        self.extreme(false, a, b)
    }

    fn swap(&mut self, a: Pair) -> Pair {
        self.shuffle(a, None, [1, 0])
    }

    fn first(&mut self, a: Pair) -> Pair {
        self.shuffle(a, None, [0, 0])
    }

    fn second(&mut self, a: Pair) -> Pair {
        self.shuffle(a, None, [1, 1])
    }

    fn combine(&mut self, a: Pair, b: Pair) -> Pair {
        self.shuffle(a, Some(b), [0, 3])
    }

    fn less(&mut self, a: Pair, b: Pair) -> Pair {
        self.compare(FloatCC::LessThan, a, b)
    }

    fn at_most(&mut self, a: Pair, b: Pair) -> Pair {
        self.compare(FloatCC::LessThanOrEqual, a, b)
    }

    fn select(&mut self, mask: Pair, then: Pair, otherwise: Pair) -> Pair {
        self.select_negative(mask, then, otherwise)
    }

    fn select_negative(&mut self, sign: Pair, then: Pair, otherwise: Pair) -> Pair {
        let [sign, then, otherwise] = [sign, then, otherwise].map(|pair| self.value(pair, I64X2));
        Pair::Register(self.builder.ins().blendv(sign, then, otherwise))
    }

    fn any(&mut self, mask: Pair) -> Value {
        let mask = self.value(mask, I64X2);
        self.builder.ins().vhigh_bits(I32, mask)
    }

    // `ucomisd` needs only one jump for "greater".
    fn first_less(&mut self, a: Pair, b: Pair) -> Value {
        self.compare_first(FloatCC::GreaterThan, b, a)
    }

    fn first_at_most(&mut self, a: Pair, b: Pair) -> Value {
        self.compare_first(FloatCC::GreaterThanOrEqual, b, a)
    }

    fn branch(
        &mut self,
        flag: Value,
        then: impl FnOnce(&mut Self) -> Pair,
        otherwise: impl FnOnce(&mut Self) -> Pair,
    ) -> Pair {
        let (unlikely, join) = (self.builder.create_block(), self.builder.create_block());
        let result = self.builder.append_block_param(join, F64X2);
        let finish_arm = |emitter: &mut Self, pair| {
            let value = emitter.value(pair, F64X2);
            emitter.builder.ins().jump(join, &[BlockArg::Value(value)]);
        };
        self.require(flag, unlikely);
        let pair = then(self);
        finish_arm(self, pair);
        self.builder.set_cold_block(unlikely);
        self.builder.seal_block(unlikely);
        self.builder.switch_to_block(unlikely);
        let pair = otherwise(self);
        finish_arm(self, pair);
        self.builder.seal_block(join);
        self.builder.switch_to_block(join);
        Pair::Register(result)
    }
}

impl Machine for Emitter<'_> {
    fn load(&mut self, slot: Slot) -> Pair {
        match slot.checked_sub(FIRST_TEMPORARY) {
            Some(temporary) => self.temporaries[temporary as usize],
            None => self.slots[slot as usize],
        }
    }

    fn call_forward(&mut self, call: u32, a: Pair, b: Pair) -> Pair {
        self.call(native::forward as *const (), call, &[a, b])
    }

    fn divide_across_pole(&mut self, _: u32, _: Pair, _: Pair) -> Pair {
        let (least, partly) = (self.regularity(), self.builder.ins().iconst(I32, Regularity::Partly as i64));
        let least = self.builder.ins().umin(least, partly);
        let address = self.builder.ins().stack_addr(I64, self.regularity, 0);
        self.builder.ins().istore8(TRUSTED, least, address, 0);
        self.splat(f64::INFINITY)
    }

    fn call_backward(&mut self, call: u32, x: Pair, y: Pair, z: Pair) -> Pair {
        self.call(native::backward as *const (), call, &[x, y, z])
    }
}
