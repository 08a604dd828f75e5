//! The IEEE 1788 test vectors of ITF1788, where `../shared/ieee1788` has them.

use std::collections::HashMap;
use std::path::Path;

use ncsp_interval::{Binary, Interval, Unary};

use crate::dros::equation;
use crate::{Twins, engines};

fn bound(text: &str) -> f64 {
    let text = text.trim().to_lowercase();
    let Some((sign, hexadecimal)) = text.split_once("0x") else { return text.parse().unwrap() };
    let (digits, exponent) = hexadecimal.split_once('p').unwrap();
    let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
    let mantissa = u128::from_str_radix(&format!("{whole}{fraction}"), 16).unwrap() as f64;
    let exponent = exponent.parse::<i32>().unwrap() - 4 * fraction.len() as i32;
    mantissa
        * 2.0_f64.powi(exponent / 2)
        * 2.0_f64.powi(exponent - exponent / 2)
        * if sign == "-" { -1.0 } else { 1.0 }
}

fn interval(text: &str) -> Interval {
    match text.split_once(',') {
        Some((lo, hi)) => Interval::new(bound(lo), bound(hi)),
        None if text == "entire" => Interval::ENTIRE,
        None if text == "empty" => Interval::EMPTY,
        None => Interval::point(bound(text)),
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Function {
    Unary(Unary),
    Binary(Binary),
}

/// The function of this name, and the ulps that it may lose going forward.
fn function(name: &str, exponent: &str) -> Option<(Function, f64)> {
    let (unary, binary) =
        (|f, ulps| Some((Function::Unary(f), ulps)), |f, ulps| Some((Function::Binary(f), ulps)));
    match name {
        "add" => binary(Binary::Add, 0.0),
        "sub" => binary(Binary::Sub, 0.0),
        "mul" => binary(Binary::Mul, 0.0),
        "div" => binary(Binary::Div, 0.0),
        "min" | "max" => binary(Binary::named(name)?, 0.0),
        "pow" => binary(Binary::Pow, 4.0),
        "atan2" => binary(Binary::Atan2, 4.0),
        "neg" => unary(Unary::Neg, 0.0),
        "recip" => unary(Unary::Inv, 0.0),
        "sqr" => unary(Unary::Sqr, 0.0),
        "ceil" => unary(Unary::Ceiling, 0.0),
        "pown" => unary(Unary::Powi(exponent.parse().ok()?), 16.0),
        "sqrt" | "abs" | "sign" | "floor" => unary(Unary::named(name)?, 0.0),
        _ => unary(Unary::named(name)?, 4.0),
    }
}

/// Whether each bound is at most `inside` ulps inside the expected one, and `outside` outside it.
fn is_close(found: Interval, expected: Interval, least_scale: f64, inside: f64, outside: f64) -> bool {
    let close = |found: f64, expected: f64| {
        let scale = expected.abs().clamp(least_scale, f64::MAX.next_down());
        found == expected || (-inside..=outside).contains(&((found - expected) / (scale.next_up() - scale)))
    };
    close(-found.lo(), -expected.lo()) && close(found.hi(), expected.hi())
}

#[test]
#[ignore = "needs the vectors of ../shared/ieee1788"]
fn kernels_meet_the_ieee_1788_vectors() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../shared/ieee1788");
    let read =
        |name| std::fs::read_to_string(folder.join(name)).unwrap_or_else(|error| panic!("{name}: {error}"));
    let (forward, reverse) = (read("libieeep1788_elem.itl"), read("libieeep1788_rev.itl"));
    let (engines, mut kernels, mut passed, mut faults) = (engines(), HashMap::new(), 0, Vec::new());
    for line in forward.lines().chain(reverse.lines()).map(str::trim) {
        let Some((call, _)) = line.split_once('=').filter(|_| !line.contains('_') && !line.contains("nai"))
        else {
            continue;
        };
        let name = line.split(' ').next().unwrap();
        let (base, is_reverse) = name.split_once("Rev").map_or((name, false), |(base, _)| (base, true));
        let Some((function, ulps)) = function(base, call.rsplit(']').next().unwrap().trim()) else {
            continue;
        };
        let mut domains: Vec<Interval> =
            line.split('[').skip(1).map(|rest| interval(rest.split(']').next().unwrap())).collect();
        let expected = domains.pop().unwrap();
        // The standard leaves 0^0 and the integer powers of negative numbers undefined.
        if domains.iter().any(|x| x.is_empty()) || (base == "pow" && (is_reverse || domains[0].lo() <= 0.0)) {
            continue;
        }
        let arity = if let Function::Unary(_) = function { 1 } else { 2 };
        domains.resize(arity + 1, Interval::ENTIRE);
        if is_reverse {
            domains.swap(arity - 1, arity);
        }
        let twins = kernels.entry(function).or_insert_with(|| {
            let tape = equation(arity, |t, inputs| match function {
                Function::Unary(function) => t.unary(function, inputs[0]),
                Function::Binary(function) => t.binary(function, inputs[0], inputs[1]),
            });
            Twins::new(&engines, tape)
        });
        let found = twins
            .narrow(&domains)
            .map_or(Interval::EMPTY, |domains| domains[arity - usize::from(is_reverse)]);
        // The reverse vectors of the inexact functions are a little loose themselves.
        let (least_scale, inside, outside) =
            if is_reverse && ulps > 0.0 { (f64::from(base != "pown"), 16.0, 16.0) } else { (0.0, 0.0, ulps) };
        if is_close(found, expected, least_scale, inside, outside) {
            passed += 1;
        } else {
            faults.push(format!("{line} gave {found:?}, not {expected:?}"));
        }
    }
    assert!(faults.is_empty() && passed >= 2000, "{passed} passed\n{}", faults.join("\n"));
}
