//! The operators of POTL, the logic that follows the nesting of a program's calls and queries.

/// Which signs an operator of POTL may step over, or which rows it walks along.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Direction {
    /// The suffix `d`: the signs < and =, or a row of the calls that one `obs` drops.
    Down,
    /// The suffix `u`: the signs > and =, or a row of the items of one call or query.
    Up,
}

/// An operator of POTL, without its direction.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum PotlOperator {
    /// `PN φ`: at the next position.
    Next,
    /// `PB φ`: at the previous position.
    Back,
    /// `XN φ`: at a later position that this one is chained to.
    ChainNext,
    /// `XB φ`: at an earlier position that is chained to this one.
    ChainBack,
    /// `HN φ`: at the next member of this position's row.
    RowNext,
    /// `HB φ`: at the previous member of this position's row.
    RowBack,
    /// `φ U ψ`, by steps of `PN` and `XN`.
    Until,
    /// `φ S ψ`, by steps of `PB` and `XB`.
    Since,
    /// `φ HU ψ`, by steps of `HN`.
    RowUntil,
    /// `φ HS ψ`, by steps of `HB`.
    RowSince,
}

impl PotlOperator {
    /// Every operator.
    pub const ALL: [Self; 10] = [
        Self::Next,
        Self::Back,
        Self::ChainNext,
        Self::ChainBack,
        Self::RowNext,
        Self::RowBack,
        Self::Until,
        Self::Since,
        Self::RowUntil,
        Self::RowSince,
    ];

    /// The operator and the direction that a word such as `XNu` spells.
    pub fn named(word: &str) -> Option<(Self, Direction)> {
        let (stem, direction) = match word.strip_suffix('d') {
            Some(stem) => (stem, Direction::Down),
            None => (word.strip_suffix('u')?, Direction::Up),
        };
        let operator = Self::ALL.into_iter().find(|operator| operator.stem() == stem)?;
        Some((operator, direction))
    }

    /// Its word in a formula, such as `XNu`.
    pub fn name(self, direction: Direction) -> String {
        let suffix = match direction {
            Direction::Down => 'd',
            Direction::Up => 'u',
        };
        format!("{}{suffix}", self.stem())
    }

    /// Whether it stands between two operands. The others stand before one.
    pub fn is_infix(self) -> bool {
        matches!(self, Self::Until | Self::Since | Self::RowUntil | Self::RowSince)
    }

    fn stem(self) -> &'static str {
        match self {
            Self::Next => "PN",
            Self::Back => "PB",
            Self::ChainNext => "XN",
            Self::ChainBack => "XB",
            Self::RowNext => "HN",
            Self::RowBack => "HB",
            Self::Until => "U",
            Self::Since => "S",
            Self::RowUntil => "HU",
            Self::RowSince => "HS",
        }
    }
}
