//! The DRO of `element`: a value is the item of a list at an index that counts from 1.

use ncsp_interval::{Interval, Relation};

use super::View;
use crate::Operand;

pub(super) fn narrow(index: Operand, list: &[Operand], value: Operand, view: &mut View) -> bool {
    let mut hull = Interval::EMPTY;
    let mut supported = Vec::new();
    let numbers = view.domain(index).intersect(Interval::new(1.0, list.len() as f64)).integers();
    if numbers.is_empty() {
        return false;
    }
    let items = &list[numbers.lo() as usize - 1..numbers.hi() as usize];
    view.work += 4 * items.len() as u64;
    for (item, number) in items.iter().zip(numbers.lo() as i64..) {
        if !view.meet(index, Interval::from_i64(number)).is_empty() {
            let shared = view.meet(value, view.meet(*item, view.domain(value)));
            if !shared.is_empty() {
                hull = hull.hull(shared);
                supported.push(number);
            }
        }
    }
    let (Some(&first), Some(&last)) = (supported.first(), supported.last()) else { return false };
    if !view.narrow(index, Interval::new(first as f64, last as f64)) || !view.narrow(value, hull) {
        return false;
    }
    if let Operand::Variable(variable) = index
        && view.choices[variable as usize].list().is_none()
    {
        let unsupported = (first..last).filter(|number| supported.binary_search(number).is_err());
        view.holes.extend(unsupported.map(|number| (variable, number)));
    }
    first < last || view.narrow(list[first as usize - 1], hull)
}

pub(super) fn holds(index: Operand, list: &[Operand], value: Operand, view: &mut View) -> bool {
    let index = view.domain(index);
    if !index.is_integer() || !(1.0..=list.len() as f64).contains(&index.lo()) {
        return false;
    }
    let item = list[index.lo() as usize - 1];
    let both = view.single(item).zip(view.single(value));
    item == value || both.is_some_and(|(item, value)| item.relates(Relation::Eq, &value) == Some(true))
}
