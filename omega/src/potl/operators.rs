//! The meaning of each operator, in terms of the five [`Role`]s.
//!
//! An *opener* is a `call` or `qry`. Its *items* are the positions directly inside it, other than its `ret`; they are
//! *siblings*. The first position, the `obs` of a failure under no query and the tail are siblings too.

use ppda_core::Exhausted;
use ppda_model::omega::{Bdd, Function};
use ppda_model::{Direction, PotlOperator};
use rustc_hash::FxHashMap;

use super::system::{Fact, PositionKind, Role, System, Unknown, UnknownId, Variable};
use crate::{Error, Path, limits};

type Built = Result<Function, Exhausted>;

pub(super) fn system(path: &Path, bdd: &mut Bdd) -> Result<System, Error> {
    let kinds = Kinds::new(bdd)?;
    let mut builder =
        Builder { bdd, kinds, unknowns: Vec::new(), looks: FxHashMap::default(), operators: FxHashMap::default() };
    let formula = builder.path(path, 0)?;
    let root = builder.fresh(Role::Next)?;
    builder.define(root, formula);
    Ok(System::new(builder.unknowns, root.id, builder.bdd))
}

/// Sets of kinds.
#[derive(Clone, Copy)]
struct Kinds {
    call: Function,
    ret: Function,
    obs: Function,
    attempt: Function,
    opener: Function,
    no_opener: Function,
    /// `call`, `qry` or `stm`: it ends nothing.
    plain: Function,
    /// `stm` or `obs`: an item with nothing inside.
    leaf: Function,
}

impl Kinds {
    fn new(bdd: &mut Bdd) -> Result<Self, Exhausted> {
        let mut fact = |fact: Fact| bdd.literal(fact.number(), true);
        let call = fact(Fact::Kind(PositionKind::Call))?;
        let ret = fact(Fact::Kind(PositionKind::Return))?;
        let qry = fact(Fact::Kind(PositionKind::Query))?;
        let obs = fact(Fact::Kind(PositionKind::Observe))?;
        let stm = fact(Fact::Kind(PositionKind::Statement))?;
        let attempt = fact(Fact::Attempt)?;
        let opener = bdd.or(call, qry)?;
        let no_opener = bdd.not(opener)?;
        Ok(Self { call, ret, obs, attempt, opener, no_opener, plain: bdd.or(opener, stm)?, leaf: bdd.or(stm, obs)? })
    }
}

/// An unknown whose body may still be open, so that the body can refer to it.
#[derive(Clone, Copy)]
struct Look {
    id: UnknownId,
    value: Function,
}

/// The unknowns that look at an item's next sibling.
#[derive(Clone, Copy)]
struct NextSibling {
    /// At the next position, if that is plain. From an opener this is its first item.
    plain_next: Look,
    /// At the `obs` that drops this call.
    failure: Look,
    value: Function,
}

/// The unknowns that look at an item's previous sibling.
#[derive(Clone, Copy)]
struct PreviousSibling {
    previous: Look,
    parent: Look,
    dropped: Look,
    value: Function,
}

struct Builder<'b> {
    bdd: &'b mut Bdd,
    kinds: Kinds,
    unknowns: Vec<Unknown>,
    looks: FxHashMap<(Role, Function), Function>,
    /// Equal subformulas share their unknowns.
    operators: FxHashMap<(Operator, Vec<Function>), Function>,
}

/// The operators that refer to themselves, or may.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Operator {
    Until(Option<u64>),
    Potl(PotlOperator, Direction),
}

impl Builder<'_> {
    fn path(&mut self, path: &Path, depth: usize) -> Result<Function, Error> {
        let depth = limits::deeper(depth)?;
        let mut parts = Vec::new();
        for child in path.children() {
            parts.push(self.path(child, depth)?);
        }
        self.assemble(path, parts)
    }

    /// Applies the top operator of `path` to the functions of its children.
    fn assemble(&mut self, path: &Path, parts: Vec<Function>) -> Result<Function, Error> {
        Ok(match path {
            Path::Constant(value) => Function::constant(*value),
            Path::Atom(atom) => self.bdd.literal(Fact::Atom(*atom).number(), true)?,
            Path::Not(_) => self.bdd.not(parts[0])?,
            Path::And(_) => self.all(&parts)?,
            Path::Or(_) => self.any(&parts)?,
            Path::Iff(..) => {
                let not_right = self.bdd.not(parts[1])?;
                self.bdd.choose(parts[0], parts[1], not_right)?
            }
            Path::Next(_) => self.look(Role::Next, &parts)?,
            Path::Until(_, _, bound) => self.operator(Operator::Until(*bound), parts)?,
            // `a W b` fails exactly when `!b U (!a & !b)` holds.
            Path::WeakUntil(..) => {
                let not_right = self.bdd.not(parts[1])?;
                let either = self.any(&parts)?;
                let neither = self.bdd.not(either)?;
                let fails = self.operator(Operator::Until(None), vec![not_right, neither])?;
                self.bdd.not(fails)?
            }
            Path::Potl { operator, direction, .. } if parts.len() == 1 + usize::from(operator.is_infix()) => {
                self.operator(Operator::Potl(*operator, *direction), parts)?
            }
            Path::Potl { operator, direction, .. } => {
                let name = operator.name(*direction);
                return Err(Error::Unsupported(format!("`{name}` has the wrong number of operands")));
            }
            Path::Automaton { .. } => {
                let message = "an automaton and an operator of POTL cannot stand in one path formula";
                return Err(Error::Unsupported(message.to_owned()));
            }
        })
    }

    fn operator(&mut self, operator: Operator, operands: Vec<Function>) -> Built {
        let first = operands[0];
        let last = operands[operands.len() - 1];
        let key = (operator, operands);
        if let Some(&known) = self.operators.get(&key) {
            return Ok(known);
        }
        let value = match operator {
            Operator::Until(None) => self.by_steps(Role::Next, first, last),
            Operator::Until(Some(bound)) => self.bounded_until(first, last, bound),
            Operator::Potl(operator, Direction::Down) => self.downward(operator, first, last),
            Operator::Potl(operator, Direction::Up) => self.upward(operator, first, last),
        }?;
        self.operators.insert(key, value);
        Ok(value)
    }

    /// An operator with the suffix `d`. The only operand of a prefix is the `goal`.
    fn downward(&mut self, operator: PotlOperator, allowed: Function, goal: Function) -> Built {
        let Kinds { call, ret, obs, opener, no_opener, plain, .. } = self.kinds;
        match operator {
            PotlOperator::Next => {
                let no_obs = self.bdd.not(obs)?;
                let next = self.look(Role::Next, &[no_obs, goal])?;
                self.all(&[opener, next])
            }
            PotlOperator::Back => {
                let no_obs = self.bdd.not(obs)?;
                let previous = self.look(Role::Previous, &[opener, goal])?;
                self.all(&[no_obs, previous])
            }
            PotlOperator::ChainNext => {
                let later = self.next_sibling()?;
                self.seek_among_siblings(later, goal)?;
                let after_first_item = self.look(Role::Next, &[plain, later.value])?;
                let at_return = self.look(Role::End, &[ret, goal])?;
                let chained = self.any(&[after_first_item, at_return])?;
                let has_items = self.has_items()?;
                self.all(&[has_items, chained])
            }
            // A position is chained to its parent unless they are neighbours. No `obs` directly follows its `qry`.
            PotlOperator::ChainBack => {
                let follows_no_opener = self.look(Role::Previous, &[no_opener])?;
                let is_chained = self.any(&[obs, follows_no_opener])?;
                let parent = self.look(Role::Parent, &[goal])?;
                self.all(&[is_chained, parent])
            }
            // The steps down from an opener lead to its items and to its `ret`, from where none leads on.
            PotlOperator::Until => {
                let items = self.next_sibling()?;
                let at_return = self.look(Role::End, &[ret, goal])?;
                let inside = self.any(&[items.plain_next.value, at_return])?;
                let value = self.unfolded(goal, &[allowed, opener, inside])?;
                self.seek_among_siblings(items, value)?;
                Ok(value)
            }
            PotlOperator::Since => self.by_steps(Role::Parent, allowed, goal),
            // The next member of a downward row is the only item that is in one.
            PotlOperator::RowNext => {
                let in_row = self.in_downward_row()?;
                let items = self.next_sibling()?;
                let member = self.all(&[in_row, goal])?;
                self.seek_among_siblings(items, member)?;
                self.all(&[in_row, items.plain_next.value])
            }
            PotlOperator::RowUntil => {
                let in_row = self.in_downward_row()?;
                let items = self.next_sibling()?;
                let value = self.unfolded_in_row(in_row, allowed, goal, items.plain_next.value)?;
                self.seek_among_siblings(items, value)?;
                Ok(value)
            }
            // The `obs` that drops a call drops its parent too, if that is a call.
            PotlOperator::RowBack => {
                let in_row = self.in_downward_row()?;
                let parent = self.look(Role::Parent, &[call, goal])?;
                self.all(&[in_row, parent])
            }
            PotlOperator::RowSince => {
                let in_row = self.in_downward_row()?;
                let parent = self.fresh(Role::Parent)?;
                let value = self.unfolded_in_row(in_row, allowed, goal, parent.value)?;
                self.define(parent, value);
                Ok(value)
            }
        }
    }

    /// An operator with the suffix `u`. The only operand of a prefix is the `goal`.
    fn upward(&mut self, operator: PotlOperator, allowed: Function, goal: Function) -> Built {
        let Kinds { ret, opener, no_opener, plain, .. } = self.kinds;
        match operator {
            // The sign to the next position is < just from an opener to a plain one.
            PotlOperator::Next => {
                let has_items = self.has_items()?;
                let is_allowed = self.bdd.not(has_items)?;
                let next = self.look(Role::Next, &[goal])?;
                self.all(&[is_allowed, next])
            }
            PotlOperator::Back => {
                let follows_opener = self.look(Role::Previous, &[opener])?;
                let is_first_item = self.all(&[plain, follows_opener])?;
                let is_allowed = self.bdd.not(is_first_item)?;
                let previous = self.look(Role::Previous, &[goal])?;
                self.all(&[is_allowed, previous])
            }
            PotlOperator::ChainNext => {
                let has_items = self.has_items()?;
                let end = self.look(Role::End, &[goal])?;
                self.all(&[has_items, end])
            }
            PotlOperator::ChainBack => {
                let has_items = self.has_items()?;
                let dropped = self.look(Role::Dropped, &[has_items, goal])?;
                let parent = self.look(Role::Parent, &[goal])?;
                let follows_no_opener = self.look(Role::Previous, &[no_opener])?;
                self.unfolded(dropped, &[ret, follows_no_opener, parent])
            }
            // One step leads up from an opener, to its end: a chain if it has items, and else to its neighbour.
            PotlOperator::Until => {
                let next = self.fresh(Role::Next)?;
                let end = self.fresh(Role::End)?;
                let onward = self.bdd.choose(opener, end.value, next.value)?;
                let value = self.unfolded(goal, &[allowed, onward])?;
                self.define(next, value);
                self.define(end, value);
                Ok(value)
            }
            PotlOperator::Since => {
                let previous = self.fresh(Role::Previous)?;
                let parent = self.fresh(Role::Parent)?;
                let dropped = self.fresh(Role::Dropped)?;
                let own_opener = self.all(&[ret, parent.value])?;
                let back = self.any(&[previous.value, own_opener, dropped.value])?;
                let value = self.unfolded(goal, &[allowed, back])?;
                let at_no_opener = self.all(&[no_opener, value])?;
                self.define(previous, at_no_opener);
                self.define(parent, value);
                self.define(dropped, value);
                Ok(value)
            }
            PotlOperator::RowNext => {
                let in_row = self.in_upward_row()?;
                let sibling = self.next_sibling()?;
                self.define_next_sibling(sibling, goal)?;
                self.all(&[in_row, sibling.value])
            }
            PotlOperator::RowUntil => {
                let in_row = self.in_upward_row()?;
                let sibling = self.next_sibling()?;
                let value = self.unfolded_in_row(in_row, allowed, goal, sibling.value)?;
                self.define_next_sibling(sibling, value)?;
                Ok(value)
            }
            PotlOperator::RowBack => {
                let in_row = self.in_upward_row()?;
                let sibling = self.previous_sibling()?;
                let member = self.all(&[in_row, goal])?;
                self.define_previous_sibling(sibling, member)?;
                Ok(sibling.value)
            }
            PotlOperator::RowSince => {
                let in_row = self.in_upward_row()?;
                let sibling = self.previous_sibling()?;
                let value = self.unfolded_in_row(in_row, allowed, goal, sibling.value)?;
                self.define_previous_sibling(sibling, value)?;
                Ok(value)
            }
        }
    }

    /// Finitely many steps of one role lead to `goal`, each from where `allowed` holds.
    fn by_steps(&mut self, role: Role, allowed: Function, goal: Function) -> Built {
        let step = self.fresh(role)?;
        let value = self.unfolded(goal, &[allowed, step.value])?;
        self.define(step, value);
        Ok(value)
    }

    fn bounded_until(&mut self, allowed: Function, goal: Function, bound: u64) -> Built {
        let mut value = goal;
        for _ in 0..bound {
            let next = self.look(Role::Next, &[value])?;
            let longer = self.unfolded(goal, &[allowed, next])?;
            if longer == value {
                break;
            }
            value = longer;
        }
        Ok(value)
    }

    fn has_items(&mut self) -> Built {
        let plain_next = self.look(Role::Next, &[self.kinds.plain])?;
        self.all(&[self.kinds.opener, plain_next])
    }

    /// It is a call with items that an `obs` drops.
    fn in_downward_row(&mut self) -> Built {
        let has_items = self.has_items()?;
        let is_dropped = self.look(Role::End, &[self.kinds.obs])?;
        self.all(&[self.kinds.call, has_items, is_dropped])
    }

    /// It is an item, but not the first.
    fn in_upward_row(&mut self) -> Built {
        let follows_no_opener = self.look(Role::Previous, &[self.kinds.no_opener])?;
        self.unfolded(self.kinds.obs, &[self.kinds.plain, follows_no_opener])
    }

    /// An item's next sibling is the plain position right after it or its `ret`, or the `obs` that drops an attempt.
    fn next_sibling(&mut self) -> Result<NextSibling, Exhausted> {
        let Kinds { ret, attempt, leaf, .. } = self.kinds;
        let plain_next = self.fresh(Role::Next)?;
        let failure = self.fresh(Role::End)?;
        let after_leaf = self.all(&[leaf, plain_next.value])?;
        let after_return = self.look(Role::End, &[ret, plain_next.value])?;
        let after_attempt = self.all(&[attempt, failure.value])?;
        Ok(NextSibling { plain_next, failure, value: self.any(&[after_leaf, after_return, after_attempt])? })
    }

    fn define_next_sibling(&mut self, sibling: NextSibling, body: Function) -> Result<(), Exhausted> {
        let at_plain = self.all(&[self.kinds.plain, body])?;
        let at_obs = self.all(&[self.kinds.obs, body])?;
        self.define(sibling.plain_next, at_plain);
        self.define(sibling.failure, at_obs);
        Ok(())
    }

    /// Makes `later` tell whether any later sibling has `goal`. At an opener its `plain_next` then tells if any item
    /// has.
    fn seek_among_siblings(&mut self, later: NextSibling, goal: Function) -> Result<(), Exhausted> {
        let here_or_later = self.any(&[goal, later.value])?;
        self.define_next_sibling(later, here_or_later)
    }

    /// A plain item's previous sibling ends right before it, and that of an `obs` is the attempt that it drops.
    fn previous_sibling(&mut self) -> Result<PreviousSibling, Exhausted> {
        let previous = self.fresh(Role::Previous)?;
        let parent = self.fresh(Role::Parent)?;
        let dropped = self.fresh(Role::Dropped)?;
        let value = self.unfolded(dropped.value, &[self.kinds.plain, previous.value])?;
        Ok(PreviousSibling { previous, parent, dropped, value })
    }

    fn define_previous_sibling(&mut self, sibling: PreviousSibling, body: Function) -> Result<(), Exhausted> {
        let Kinds { ret, attempt, leaf, .. } = self.kinds;
        let at_leaf = self.all(&[leaf, body])?;
        let at_end_of_item = self.unfolded(at_leaf, &[ret, sibling.parent.value])?;
        let at_attempt = self.all(&[attempt, body])?;
        self.define(sibling.previous, at_end_of_item);
        self.define(sibling.parent, body);
        self.define(sibling.dropped, at_attempt);
        Ok(())
    }

    /// `in_row & (goal | allowed & step)`
    fn unfolded_in_row(&mut self, in_row: Function, allowed: Function, goal: Function, step: Function) -> Built {
        let value = self.unfolded(goal, &[allowed, step])?;
        self.all(&[in_row, value])
    }

    /// `goal` or all of `otherwise`.
    fn unfolded(&mut self, goal: Function, otherwise: &[Function]) -> Built {
        let otherwise = self.all(otherwise)?;
        self.bdd.or(goal, otherwise)
    }

    fn all(&mut self, parts: &[Function]) -> Built {
        self.bdd.join(true, parts.to_vec())
    }

    fn any(&mut self, parts: &[Function]) -> Built {
        self.bdd.join(false, parts.to_vec())
    }

    /// All of `conditions` hold where `role` looks.
    fn look(&mut self, role: Role, conditions: &[Function]) -> Built {
        let body = self.all(conditions)?;
        if body == Function::FALSE {
            return Ok(body);
        }
        if let Some(&known) = self.looks.get(&(role, body)) {
            return Ok(known);
        }
        let look = self.fresh(role)?;
        self.define(look, body);
        self.looks.insert((role, body), look.value);
        Ok(look.value)
    }

    fn fresh(&mut self, role: Role) -> Result<Look, Exhausted> {
        let id = UnknownId(self.unknowns.len() as u32);
        self.unknowns.push(Unknown { role, body: Function::FALSE });
        Exhausted::limit(self.unknowns.len(), limits::POTL_UNKNOWNS, "the number of steps in a formula of POTL")?;
        Ok(Look { id, value: Variable::of(id).literal(self.bdd)? })
    }

    fn define(&mut self, look: Look, body: Function) {
        self.unknowns[look.id.index()].body = body;
    }
}
