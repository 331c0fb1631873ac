//! Renumbers a module's functions so that it compresses better. What it does stays the same.
//!
//! Generic code is compiled again for each type. Copies that came out the same are merged, and those that are alike are
//! put side by side.

use std::{collections::HashMap, convert::Infallible, error::Error};

use wasm_encoder::{
    CodeSection, FunctionSection, Module,
    reencode::{self, Reencode},
};
use wasmparser::{CodeSectionReader, FunctionBody, FunctionSectionReader, Operator, Parser, Payload, TypeRef};

struct Function {
    signature: u32,
    /// Its bytes, but for the numbers of the functions that it refers to.
    code: Vec<u8>,
    callees: Vec<u32>,
    /// Only the first byte of each instruction.
    shape: Vec<u8>,
}

impl Function {
    fn read(module: &[u8], body: &FunctionBody<'_>, signature: u32) -> wasmparser::Result<Self> {
        let mut operators = body.get_operators_reader()?;
        let code = module[body.range().start..operators.original_position()].to_vec();
        let mut function = Self { signature, code, callees: Vec::new(), shape: Vec::new() };
        while !operators.eof() {
            let (operator, start) = operators.read_with_offset()?;
            let mut end = operators.original_position();
            if let Operator::Call { function_index }
            | Operator::ReturnCall { function_index }
            | Operator::RefFunc { function_index } = operator
            {
                function.callees.push(function_index);
                end = start + 1;
            }
            function.code.extend(&module[start..end]);
            function.shape.push(module[start]);
        }
        Ok(function)
    }
}

/// For each function, imports included, the first one that is the same.
fn twins(imports: usize, functions: &[Function]) -> Vec<u32> {
    let mut first: Vec<u32> = (0..(imports + functions.len()) as u32).collect();
    // Merging some makes their callers the same.
    loop {
        let (mut seen, mut next) = (HashMap::new(), first.clone());
        for (function, index) in functions.iter().zip(imports..) {
            let callees: Vec<u32> = function.callees.iter().map(|callee| first[*callee as usize]).collect();
            next[index] = *seen.entry((function.signature, &function.code, callees)).or_insert(index as u32);
        }
        if next == std::mem::replace(&mut first, next.clone()) {
            return first;
        }
    }
}

struct Renumbering {
    /// Positions among the module's own functions, in their new order.
    order: Vec<usize>,
    numbers: Vec<u32>,
}

impl Renumbering {
    fn new(imports: usize, functions: &[Function]) -> Self {
        let first = twins(imports, functions);
        let mut order: Vec<usize> =
            (0..functions.len()).filter(|at| first[imports + at] as usize == imports + at).collect();
        order.sort_by_key(|at| (functions[*at].signature, &functions[*at].shape, &functions[*at].code));
        let mut numbers: Vec<u32> = (0..first.len() as u32).collect();
        order.iter().zip(imports as u32..).for_each(|(at, number)| numbers[imports + at] = number);
        Self { order, numbers: first.iter().map(|twin| numbers[*twin as usize]).collect() }
    }
}

type Reencoded<T = ()> = Result<T, reencode::Error>;

impl Reencode for Renumbering {
    type Error = Infallible;

    fn function_index(&mut self, old: u32) -> Reencoded<u32> {
        Ok(self.numbers[old as usize])
    }

    fn parse_function_section(&mut self, new: &mut FunctionSection, old: FunctionSectionReader<'_>) -> Reencoded {
        let signatures = old.into_iter().collect::<Result<Vec<_>, _>>()?;
        self.order.iter().for_each(|at| _ = new.function(signatures[*at]));
        Ok(())
    }

    fn parse_code_section(&mut self, new: &mut CodeSection, old: CodeSectionReader<'_>) -> Reencoded {
        let bodies = old.into_iter().collect::<Result<Vec<_>, _>>()?;
        self.order.clone().into_iter().try_for_each(|at| self.parse_function_body(new, bodies[at].clone()))
    }
}

/// The module must have no section of names.
pub(crate) fn pack(module: &[u8]) -> Result<Vec<u8>, Box<dyn Error>> {
    let (mut imports, mut signatures, mut functions) = (0, Vec::new(), Vec::new());
    for payload in Parser::new(0).parse_all(module) {
        match payload? {
            Payload::ImportSection(section) => {
                let all = section.into_imports().collect::<Result<Vec<_>, _>>()?;
                imports = all.iter().filter(|import| matches!(import.ty, TypeRef::Func(_))).count();
            }
            Payload::FunctionSection(section) => signatures = section.into_iter().collect::<Result<_, _>>()?,
            Payload::CodeSectionEntry(body) => {
                functions.push(Function::read(module, &body, signatures[functions.len()])?)
            }
            _ => {}
        }
    }
    let mut packed = Module::new();
    Renumbering::new(imports, &functions).parse_core_module(&mut packed, Parser::new(0), module)?;
    Ok(packed.finish())
}

#[cfg(test)]
mod tests {
    use std::error::Error;

    use walrus::{ExportItem, FunctionBuilder, FunctionId, Module, ValType, ir::Instr};

    /// What a function gives that pushes a number, or calls one that does.
    fn value_of(module: &Module, function: FunctionId) -> String {
        let local = module.funcs.get(function).kind.unwrap_local();
        match &local.block(local.entry_block()).instrs[0].0 {
            Instr::Call(call) => value_of(module, call.func),
            other => format!("{other:?}"),
        }
    }

    #[test]
    fn only_functions_that_do_the_same_are_merged() -> Result<(), Box<dyn Error>> {
        let mut module = Module::default();
        for (name, value) in [("a", 2), ("b", 1), ("c", 2)] {
            let [mut inner, mut outer] =
                [(); 2].map(|()| FunctionBuilder::new(&mut module.types, &[], &[ValType::I32]));
            inner.func_body().i32_const(value);
            outer.func_body().call(inner.finish(Vec::new(), &mut module.funcs));
            module.exports.add(name, outer.finish(Vec::new(), &mut module.funcs));
        }
        let packed = Module::from_buffer(&super::pack(&module.emit_wasm())?)?;
        let values = |module: &Module| -> Vec<(String, String)> {
            let functions = module.exports.iter().filter_map(|export| match export.item {
                ExportItem::Function(function) => Some((export.name.clone(), value_of(module, function))),
                _ => None,
            });
            functions.collect()
        };
        assert_eq!((packed.funcs.iter().count(), values(&packed)), (4, values(&module)));
        Ok(())
    }
}
