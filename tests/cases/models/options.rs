use typestate_macros::*;

type O = Option<u8>;
type R = Result<u8, i8>;

pub fn tests(o: O, r: R) {
    let (a, b) = (o.is_some_and(|a| a > 1), o.is_none_or(|a| a > 1));
    let (c, d) = (r.is_ok_and(|_| true), r.is_err_and(|e| e < 0));
    prove!(b == (a || o.is_none()) && c == r.is_ok() && implies(d, r.is_err()));
}

pub fn tests_wrong(o: O, r: R) {
    let (a, b) = (o.is_some_and(|a| a > 1), o.is_none_or(|a| a > 1));
    let (c, d) = (r.is_ok_and(|_| true), r.is_err_and(|e| e < 0));
    prove!(a == b); //~ assertion
}

pub fn tests_wrong_2(o: O, r: R) {
    let (a, b) = (o.is_some_and(|a| a > 1), o.is_none_or(|a| a > 1));
    let (c, d) = (r.is_ok_and(|_| true), r.is_err_and(|e| e < 0));
    prove!(d == r.is_err()); //~ assertion
}

#[requires(o.is_some())]
#[never_panics]
pub fn unwrap(o: O) {
    o.expect("there");
}

#[never_panics]
pub fn unwrap_wrong(o: O) {
    o.expect("there"); //~ panic
}

#[requires(r.is_err())]
#[never_panics]
pub fn unwrap_err(r: R) {
    r.unwrap_err();
}

#[requires(r.is_ok())]
#[never_panics]
pub fn unwrap_err_wrong(r: R) {
    r.unwrap_err(); //~ panic
}

pub fn unwrap_or(o: O, r: R) {
    let (a, b, c) = (o.unwrap_or(1), o.unwrap_or_default(), r.unwrap_or_else(|_| 2));
    prove!((a == b) == o.is_some() && implies(r.is_err(), c == 2));
}

pub fn unwrap_or_wrong(o: O, r: R) {
    let (a, b, c) = (o.unwrap_or(1), o.unwrap_or_default(), r.unwrap_or_else(|_| 2));
    prove!(a == b); //~ assertion
}

pub fn map(o: O, r: R) {
    let (a, b) = (o.map(|a| a / 2), r.map_err(|_| ()));
    prove!(a.is_some() == o.is_some() && b.ok() == r.ok());
}

pub fn map_wrong(o: O, r: R) {
    let (a, b) = (o.map(|a| a / 2), r.map_err(|_| ()));
    prove!(a == o); //~ assertion
}

pub fn map_is_conditional(o: O) {
    let mut ran = false;
    o.map(|_| ran = true);
    prove!(ran == o.is_some());
}

pub fn map_is_conditional_wrong(o: O) {
    let mut ran = false;
    o.map(|_| ran = true);
    prove!(ran); //~ assertion
}

pub fn map_or(o: O, r: R) {
    let (a, b) = (o.map_or(0, |_| 1), r.map_or_else(|_| 0, |_| 1));
    prove!((a == 1) == o.is_some() && (b == 1) == r.is_ok());
}

pub fn map_or_wrong(o: O, r: R) {
    let (a, b) = (o.map_or(0, |_| 1), r.map_or_else(|_| 0, |_| 1));
    prove!(a == 1); //~ assertion
}

pub fn inspect(r: R) {
    let mut seen = 0;
    let s = r.inspect(|_| seen += 1).inspect_err(|_| seen += 2);
    prove!(s == r && (seen == 1) == r.is_ok());
}

pub fn inspect_wrong(r: R) {
    let mut seen = 0;
    let s = r.inspect(|_| seen += 1).inspect_err(|_| seen += 2);
    prove!(seen == 3); //~ assertion
}

pub fn and_or(o: O, p: O) {
    let (a, b) = (o.and(p), o.or(p));
    prove!(implies(o.is_some(), a == p && b == o) && implies(o.is_none(), a.is_none() && b == p));
}

pub fn and_or_wrong(o: O, p: O) {
    let (a, b) = (o.and(p), o.or(p));
    prove!(a == p); //~ assertion
}

pub fn and_then(o: O, p: O) {
    let (a, b) = (o.and_then(|_| p), o.or_else(|| p));
    prove!(a == o.and(p) && b == o.or(p));
}

pub fn and_then_wrong(o: O, p: O) {
    let (a, b) = (o.and_then(|_| p), o.or_else(|| p));
    prove!(b == o); //~ assertion
}

pub fn xor(o: O, p: O) {
    let r = o.xor(p);
    prove!(r.is_some() == (o.is_some() != p.is_some()) && implies(r.is_some(), r == o.or(p)));
}

pub fn xor_wrong(o: O, p: O) {
    let r = o.xor(p);
    prove!(r == o.or(p)); //~ assertion
}

pub fn flatten(o: Option<O>) {
    let r = o.flatten();
    prove!(r.is_some() == matches!(o, Some(Some(_))));
}

pub fn flatten_wrong(o: Option<O>) {
    let r = o.flatten();
    prove!(r.is_some() == o.is_some()); //~ assertion
}

pub fn transpose(o: Option<R>) {
    let r = o.transpose();
    let back = r.transpose();
    prove!(r.is_err() == matches!(o, Some(Err(_))) && back == o);
}

pub fn transpose_wrong(o: Option<R>) {
    let r = o.transpose();
    let back = r.transpose();
    prove!(r.is_ok() == o.is_some()); //~ assertion
}

pub fn as_mut(o: &mut O) {
    if let Some(a) = o.as_mut() {
        *a = 1;
    }
    prove!(o.as_ref().cloned().unwrap_or(1) == 1);
}

pub fn as_mut_wrong(o: &mut O) {
    if let Some(a) = o.as_mut() {
        *a = 1;
    }
    prove!(*o == old(*o)); //~ assertion
}

pub fn as_deref(o: Option<Vec<u8>>) {
    let r = o.as_deref().map(|v| v.len());
    prove!(r == o.as_ref().map(|v| v.len()));
}

pub fn as_deref_wrong(o: Option<Vec<u8>>) {
    let r = o.as_deref().map(|v| v.len());
    prove!(r.is_some()); //~ assertion
}

pub fn ok_or(o: O, r: R) {
    let (a, b) = (o.ok_or(1i8), o.ok_or_else(|| 1i8));
    prove!(a == b && a.ok() == o && r.err().is_some() == r.is_err());
}

pub fn ok_or_wrong(o: O, r: R) {
    let (a, b) = (o.ok_or(1i8), o.ok_or_else(|| 1i8));
    prove!(a.is_ok()); //~ assertion
}

pub fn filter(o: O) {
    let r = o.filter(|a| *a > 1);
    prove!(r.is_some() == o.is_some_and(|a| a > 1));
}

pub fn filter_wrong(o: O) {
    let r = o.filter(|a| *a > 1);
    prove!(r == o); //~ assertion
}

pub fn zip(o: O, p: O) {
    let (a, b) = o.zip(p).unzip();
    prove!(a == p.and(o) && b == o.and(p));
}

pub fn zip_wrong(o: O, p: O) {
    let (a, b) = o.zip(p).unzip();
    prove!(a == o); //~ assertion
}

pub fn take(o: &mut O) {
    let a = o.replace(1);
    let b = o.take();
    prove!(a == old(*o) && b == Some(1) && o.is_none());
}

pub fn take_wrong(o: &mut O) {
    let a = o.replace(1);
    let b = o.take();
    prove!(a == b); //~ assertion
}

pub fn take_if(o: &mut O) {
    let r = o.take_if(|a| *a > 1);
    prove!(r.or(*o) == old(*o) && r.and(*o).is_none());
}

pub fn take_if_wrong(o: &mut O) {
    let r = o.take_if(|a| *a > 1);
    prove!(o.is_none()); //~ assertion
}

pub fn insert(o: &mut O) {
    *o.insert(1) += 1;
    prove!(*o == Some(2));
}

pub fn insert_wrong(o: &mut O) {
    *o.insert(1) += 1;
    prove!(*o == Some(1)); //~ assertion
}

pub fn get_or_insert(o: &mut O, p: &mut O, q: &mut O) {
    o.get_or_insert(1);
    p.get_or_insert_with(|| 1);
    q.get_or_insert_default();
    prove!(*o == old(*o).or(Some(1)) && *p == old(*p).or(Some(1)) && *q == old(*q).or(Some(0)));
}

pub fn get_or_insert_wrong(o: &mut O, p: &mut O, q: &mut O) {
    o.get_or_insert(1);
    p.get_or_insert_with(|| 1);
    q.get_or_insert_default();
    prove!(*o == Some(1)); //~ assertion
}

pub fn then(c: bool) {
    let mut ran = false;
    let (a, b) = (c.then(|| ran = true), c.then_some(1));
    prove!(ran == c && a.is_some() == c && b.is_some() == c);
}

pub fn then_wrong(c: bool) {
    let mut ran = false;
    let (a, b) = (c.then(|| ran = true), c.then_some(1));
    prove!(ran); //~ assertion
}

pub fn question_mark(o: O, r: R) {
    let a = (|| Some(o? / 2))();
    let b = (|| Ok::<u8, i32>(r?))();
    prove!(a.is_some() == o.is_some() && b.err() == r.err().map(i32::from));
}

pub fn question_mark_wrong(o: O, r: R) {
    let a = (|| Some(o? / 2))();
    let b = (|| Ok::<u8, i32>(r?))();
    prove!(b.is_ok()); //~ assertion
}

pub fn iter(o: O, r: R) {
    let n = o.iter().count() + r.into_iter().count();
    prove!((n == 2) == (o.is_some() && r.is_ok()));
}

pub fn iter_wrong(o: O, r: R) {
    let n = o.iter().count() + r.into_iter().count();
    prove!(n > 0); //~ assertion
}

pub fn by_name(o: O, r: Option<R>) {
    let (a, b) = (o.map(Some), r.as_ref().map(Result::as_ref));
    let is_ok = matches!(b, Some(Ok(_)));
    prove!(a.flatten() == o);
}

pub fn by_name_wrong(o: O, r: Option<R>) {
    let (a, b) = (o.map(Some), r.as_ref().map(Result::as_ref));
    let is_ok = matches!(b, Some(Ok(_)));
    prove!(is_ok == matches!(r, Some(Err(_)))); //~ assertion
}
