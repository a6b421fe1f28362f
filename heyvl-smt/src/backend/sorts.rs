//! The Z3 sorts and functions for the types and funcs of HeyVL.

use std::rc::Rc;

use heyvl_semantics::Rational;
use heyvl_semantics::engine::terms::{Function, Head};
use heyvl_semantics::ir::Type;
use rustc_hash::FxHashMap;
use z3::ast::{Array, Ast, Bool, Dynamic, Int, Real};
use z3::{DatatypeAccessor, DatatypeBuilder, DatatypeSort, FuncDecl, Sort};

use super::encode::references;

/// A name that is unique and plain in SMT-LIB, whatever the user's name holds.
pub(super) fn name(own: &str, kind: char, serial: usize) -> String {
    let plain: String = own.chars().filter(|c| c.is_ascii_alphanumeric() || *c == '_').take(40).collect();
    format!("{kind}{serial}_{plain}")
}

pub(super) fn int(value: &Rational) -> Int {
    value.to_string().parse().expect("a whole number is a numeral")
}

pub(super) fn real(value: &Rational) -> Real {
    Real::from_rational_str(&value.numerator().to_string(), &value.denominator().to_string())
        .expect("a fraction is a numeral")
}

/// `EUReal`: a datatype with the constructors `infinity` and `finite(Real)`.
pub(super) struct Extended(DatatypeSort);

impl Extended {
    pub(super) fn infinity(&self) -> Dynamic {
        self.0.variants[0].constructor.apply(&[])
    }

    pub(super) fn finite(&self, value: &Real) -> Dynamic {
        self.0.variants[1].constructor.apply(&[value])
    }

    pub(super) fn is_infinite(&self, value: &Dynamic) -> Bool {
        value.eq(self.infinity())
    }

    pub(super) fn finite_part(&self, value: &Dynamic) -> Real {
        self.0.variants[1].accessors[0].apply(&[value]).as_real().expect("the field is a real")
    }
}

/// A list: a datatype with a length and an array.
pub(super) struct List(DatatypeSort);

impl List {
    pub(super) fn make(&self, length: &Int, elements: &Array) -> Dynamic {
        self.0.variants[0].constructor.apply(&[length, elements])
    }

    pub(super) fn length(&self, list: &Dynamic) -> Int {
        self.0.variants[0].accessors[0].apply(&[list]).as_int().expect("the field is an integer")
    }

    pub(super) fn elements(&self, list: &Dynamic) -> Array {
        self.0.variants[0].accessors[1].apply(&[list]).as_array().expect("the field is an array")
    }
}

/// Declarations, each made when first needed.
#[derive(Default)]
pub(super) struct Sorts {
    extended: Option<Rc<Extended>>,
    lists: FxHashMap<Type, Rc<List>>,
    domains: FxHashMap<Type, Sort>,
    functions: FxHashMap<Head, Rc<FuncDecl>>,
    fillers: FxHashMap<Type, usize>,
    /// The commands that declare the lists and the domains.
    declared: Vec<String>,
    /// Z3 tells datatypes apart by name, and a context outlives its declarations.
    generation: usize,
}

impl Sorts {
    /// No declarations, and names that none of the earlier ones had.
    pub(super) fn successor(&self) -> Sorts {
        Sorts {
            extended: self.extended.clone(),
            generation: self.generation + self.lists.len(),
            ..Sorts::default()
        }
    }

    pub(super) fn extended(&mut self) -> Rc<Extended> {
        let declare = || {
            let value = vec![("finite_part", DatatypeAccessor::sort(Sort::real()))];
            Rc::new(Extended(
                DatatypeBuilder::new("EUReal").variant("infinity", vec![]).variant("finite", value).finish(),
            ))
        };
        self.extended.get_or_insert_with(declare).clone()
    }

    pub(super) fn list(&mut self, element: &Type) -> Rc<List> {
        if let Some(known) = self.lists.get(element) {
            return known.clone();
        }
        let array = Sort::array(&Sort::int(), &heyvl_syntax::deep(|| self.sort(element)));
        let [sort, make, length, elements] = ["List", "list", "length", "elements"]
            .map(|own| name(own, 'l', self.generation + self.lists.len()));
        self.declared.push(format!(
            "(declare-datatypes (({sort} 0)) ((({make} ({length} Int) ({elements} {array})))))\n"
        ));
        let fields = vec![
            (&*length, DatatypeAccessor::sort(Sort::int())),
            (&*elements, DatatypeAccessor::sort(array)),
        ];
        let list = Rc::new(List(DatatypeBuilder::new(sort).variant(&make, fields).finish()));
        self.lists.insert(element.clone(), list.clone());
        list
    }

    pub(super) fn sort(&mut self, ty: &Type) -> Sort {
        match ty {
            Type::Bool => Sort::bool(),
            Type::UInt | Type::Int => Sort::int(),
            Type::UReal | Type::Real => Sort::real(),
            Type::EUReal => self.extended().0.sort.clone(),
            Type::List(element) => self.list(element).0.sort.clone(),
            domain => {
                let symbol = name(&domain.to_string(), 'd', self.domains.len());
                let declare = || {
                    self.declared.push(format!("(declare-sort {symbol} 0)\n"));
                    Sort::uninterpreted(symbol.into())
                };
                self.domains.entry(domain.clone()).or_insert_with(declare).clone()
            }
        }
    }

    pub(super) fn function(&mut self, function: &Function) -> Rc<FuncDecl> {
        let own = name(&function.name, 'f', function.serial);
        self.declare(Head::Call(function.serial), own, &function.parameters, &function.result)
    }

    /// New constants for the parameters of a function, and its call on them.
    pub(super) fn generic_call(&mut self, function: &Function) -> (Vec<Dynamic>, Dynamic) {
        let parameters = function.parameters.iter().enumerate();
        let arguments: Vec<_> =
            parameters.map(|(index, ty)| Dynamic::new_const(name("", 'a', index), &self.sort(ty))).collect();
        let call = self.function(function).apply(&references(&arguments));
        (arguments, call)
    }

    /// One unknown value of the sort for `ty`.
    pub(super) fn filler(&mut self, ty: &Type) -> Dynamic {
        let count = self.fillers.len();
        let serial = *self.fillers.entry(ty.clone()).or_insert(count);
        Dynamic::new_const(name("filler", 'e', serial), &self.sort(ty))
    }

    /// The commands that declare all sorts, each after those that it needs. Z3's printer misses some.
    pub(super) fn declarations(&self) -> String {
        let extended = "(declare-datatypes ((EUReal 0)) (((infinity) (finite (finite_part Real)))))\n";
        self.extended.iter().map(|_| extended).chain(self.declared.iter().map(String::as_str)).collect()
    }

    /// The unknown function that gives `a / 0` or `a % 0`.
    pub(super) fn by_zero(&mut self, head: Head, a: &dyn Ast) -> Dynamic {
        let (own, ty) = match head {
            Head::DivByZero(true) => ("signed_div0", Type::Real),
            Head::DivByZero(false) => ("unsigned_div0", Type::Real),
            Head::RemByZero(true) => ("signed_rem0", Type::Int),
            _ => ("unsigned_rem0", Type::Int),
        };
        self.declare(head, own.into(), std::slice::from_ref(&ty), &ty).apply(&[a])
    }

    fn declare(&mut self, head: Head, own: String, parameters: &[Type], result: &Type) -> Rc<FuncDecl> {
        if let Some(known) = self.functions.get(&head) {
            return known.clone();
        }
        let parameters: Vec<_> = parameters.iter().map(|ty| self.sort(ty)).collect();
        let declared =
            Rc::new(FuncDecl::new(own, &parameters.iter().collect::<Vec<_>>(), &self.sort(result)));
        self.functions.insert(head, declared.clone());
        declared
    }

    /// That a value of the sort for `ty` lies in `ty`, unless all do.
    pub(super) fn in_type(&mut self, ty: &Type, value: &Dynamic) -> Option<Bool> {
        match ty {
            Type::UInt => Some(value.as_int()?.ge(Int::from_i64(0))),
            Type::UReal => Some(value.as_real()?.ge(real(&Rational::ZERO))),
            Type::EUReal => {
                let extended = self.extended();
                let unsigned = extended.finite_part(value).ge(real(&Rational::ZERO));
                Some(Bool::or(&[extended.is_infinite(value), unsigned]))
            }
            _ => None,
        }
    }

    /// `value`, or 0 if that does not lie in `ty`.
    pub(super) fn clamped(&mut self, ty: &Type, value: Dynamic) -> Dynamic {
        let Some(fits) = self.in_type(ty, &value) else { return value };
        let zero = match ty {
            Type::UInt => Int::from_i64(0).into(),
            Type::UReal => real(&Rational::ZERO).into(),
            _ => self.extended().finite(&real(&Rational::ZERO)),
        };
        fits.ite(&value, &zero)
    }
}
