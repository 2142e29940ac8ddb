//! A derivation as a tree in brackets, with its probability.

use index_vec::IndexVec;
use ppda_core::Exhausted;

use super::grammar::Grammar;
use super::number::{Long, Number};
use super::result::Parse;
use crate::ids::{LinkId, ProductionId, Token};

/// A tree without words can be exponentially larger than its grammar.
const MOST_NODES: usize = 1_000_000;

/// How something derives at least one word. In place of a link, `None` stands for the likeliest way to derive none.
#[derive(Clone, Copy)]
pub(super) enum Link {
    Word,
    Node { production: ProductionId, body: LinkId },
    Sequence { before: Option<LinkId>, last: Option<LinkId> },
}

pub(super) struct Derivation<'a> {
    pub(super) grammar: &'a Grammar,
    pub(super) empty_roots: &'a IndexVec<Token, Option<ProductionId>>,
    pub(super) links: IndexVec<LinkId, Link>,
    pub(super) root: Option<LinkId>,
}

/// What is left to write.
enum Piece {
    Tree(Token, Option<LinkId>),
    Close,
}

impl Derivation<'_> {
    pub(super) fn parse(&self, bits: usize) -> Result<Parse, Exhausted> {
        let mut tree = String::new();
        let mut probability = Long::ONE;
        let mut pieces = vec![Piece::Tree(self.grammar.start, self.root)];
        let mut node_count = 0;
        while let Some(piece) = pieces.pop() {
            let Piece::Tree(token, link) = piece else {
                tree.push(')');
                continue;
            };
            node_count += 1;
            Exhausted::limit(node_count, MOST_NODES, "the size of the tree")?;
            if !tree.is_empty() {
                tree.push(' ');
            }
            let Some((production, mut body)) = self.node(token, link) else {
                tree.push_str(&escaped(self.grammar.name(token)));
                continue;
            };
            if token != self.grammar.start {
                tree.push('(');
                tree.push_str(&escaped(self.grammar.name(token)));
                pieces.push(Piece::Close);
            }
            let production = &self.grammar.productions[production];
            probability = probability.times(&Long::of_weight(&production.weight, bits));
            for &child in production.body.iter().rev() {
                let (before, last) = self.split(body);
                pieces.push(Piece::Tree(child, last));
                body = before;
            }
        }
        Ok(Parse { tree, probability: probability.enclosure() })
    }

    /// The production at the root of a token's tree and the link of its body, unless the token is a word.
    fn node(&self, token: Token, link: Option<LinkId>) -> Option<(ProductionId, Option<LinkId>)> {
        match link.map(|link| self.links[link]) {
            Some(Link::Node { production, body }) => Some((production, Some(body))),
            Some(_) => None,
            None => Some((self.empty_roots[token]?, None)),
        }
    }

    /// The links of a sequence without its last token, and of that token.
    fn split(&self, sequence: Option<LinkId>) -> (Option<LinkId>, Option<LinkId>) {
        match sequence.map(|link| self.links[link]) {
            Some(Link::Sequence { before, last }) => (before, last),
            _ => (None, None),
        }
    }
}

/// A name without the characters that structure a tree. Brackets are spelled as in the Penn Treebank.
fn escaped(name: &str) -> String {
    name.replace('(', "-LRB-").replace(')', "-RRB-").replace(char::is_whitespace, "_")
}
