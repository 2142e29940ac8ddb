//! The declarations of a file, which may come in any order.

use ppda_core::Budget;
use ppda_formats::{Diagnostic, Error, Source};

use super::{
    Assignment, Body, Command, Constant, Content, Definition, Earned, File, Form, Lexer, Module, Name, Node,
    RewardItem, Rewards, Update, Variable,
};
use crate::program::{ModelType, Type, Value};

/// The types of PRISM and of its extensions that have choices, clocks or no probabilities.
const OTHER_TYPES: [&str; 14] =
    ["mdp", "pta", "pomdp", "popta", "ctmdp", "ma", "lts", "smg", "csg", "tptg", "idtmc", "imdp", "ipomdp", "gsmp"];

const TYPES_HINT: &str = "only the Markov chains `dtmc` and `ctmc` can be checked";

pub(crate) fn parse_file(source: &Source, budget: &Budget) -> Result<File, Error> {
    let mut lexer = Lexer::new(source, 0, budget);
    let first_token = lexer.span();
    let mut declared_type = None;
    let mut file = File {
        model_type: ModelType::Dtmc,
        constants: Vec::new(),
        formulas: Vec::new(),
        labels: Vec::new(),
        globals: Vec::new(),
        modules: Vec::new(),
        rewards: Vec::new(),
        initial_states: None,
    };
    while !lexer.token().is_empty() {
        lexer.ticker.tick(1)?;
        let Some(model_type) = lexer.model_type()? else {
            lexer.declaration(&mut file)?;
            continue;
        };
        if declared_type.replace(model_type).is_some() {
            return Err(lexer.error_here("the type of the model is given twice").into());
        }
        lexer.advance();
    }
    file.model_type = declared_type.ok_or_else(|| {
        source
            .error(first_token, "a file that names no type is an `mdp`, which is not supported")
            .with_hint("if it is a Markov chain, start it with `dtmc` or `ctmc`")
    })?;
    if file.modules.is_empty() {
        return Err(lexer.expected("a module").into());
    }
    Ok(file)
}

impl Lexer<'_> {
    /// The type that the next token names, if it names one.
    fn model_type(&self) -> Result<Option<ModelType>, Diagnostic> {
        let other = match self.token() {
            "dtmc" | "probabilistic" => return Ok(Some(ModelType::Dtmc)),
            "ctmc" | "stochastic" => return Ok(Some(ModelType::Ctmc)),
            "nondeterministic" => "mdp",
            other if OTHER_TYPES.contains(&other) => other,
            _ => return Ok(None),
        };
        Err(self.error_here(format!("models of type `{other}` are not supported")).with_hint(TYPES_HINT))
    }

    fn declaration(&mut self, file: &mut File) -> Result<(), Error> {
        match self.token() {
            "const" | "rate" | "prob" => file.constants.push(self.constant()?),
            "formula" => {
                self.advance();
                let name = self.name("the name of a formula")?;
                file.formulas.push(self.definition(name)?);
            }
            "label" => {
                self.advance();
                let name = self.quoted().ok_or_else(|| self.expected("the name of a label in double quotes"))?;
                file.labels.push(self.definition(name)?);
            }
            "global" => {
                self.advance();
                file.globals.push(self.variable()?);
            }
            "module" => file.modules.push(self.module()?),
            "rewards" => file.rewards.push(self.rewards()?),
            "init" if file.initial_states.is_some() => {
                return Err(self.error_here("`init … endinit` is given twice").into());
            }
            "init" => {
                self.advance();
                file.initial_states = Some(self.expression()?);
                self.expect("endinit")?;
            }
            "system" => {
                let error = self.error_here("`system … endsystem` is not supported");
                return Err(error.with_hint("without it, all modules synchronise on their common actions").into());
            }
            _ => return Err(self.expected("a declaration such as `module`, `const` or `label`").into()),
        }
        Ok(())
    }

    fn constant(&mut self) -> Result<Constant, Error> {
        self.eat("const");
        // `rate` and `prob` are old words for `double`, unless they are the name.
        let is_typed = !matches!(self.ahead(1), "=" | ";");
        let written_type = match self.token() {
            "int" => Some(Type::Int),
            "bool" => Some(Type::Bool),
            "double" => Some(Type::Double),
            "rate" | "prob" if is_typed => Some(Type::Double),
            _ => None,
        };
        if written_type.is_some() {
            self.advance();
        }
        let name = self.name("the name of a constant")?;
        let value = self.expression_after("=")?;
        self.expect(";")?;
        Ok(Constant { name, value_type: written_type.unwrap_or(Type::Int), value })
    }

    fn expression_after(&mut self, token: &str) -> Result<Option<Node>, Error> {
        if self.eat(token) { self.expression().map(Some) } else { Ok(None) }
    }

    fn definition(&mut self, name: Name) -> Result<Definition, Error> {
        self.expect("=")?;
        let body = self.expression()?;
        self.expect(";")?;
        Ok(Definition { name, body })
    }

    fn variable(&mut self) -> Result<Variable, Error> {
        let name = self.name("the name of a variable")?;
        self.expect(":")?;
        let mut value_type = Type::Int;
        let mut range = None;
        if self.eat("[") {
            let lower = self.expression()?;
            self.expect("..")?;
            range = Some([lower, self.expression()?]);
            self.expect("]")?;
        } else if self.eat("bool") {
            value_type = Type::Bool;
        } else if !self.eat("int") {
            return Err(self.expected("a range such as `[0..9]`, `bool` or `int`").into());
        }
        let start = self.expression_after("init")?;
        self.expect(";")?;
        let span = self.span_from(name.span.start);
        Ok(Variable { name, value_type, range, start, span })
    }

    fn module(&mut self) -> Result<Module, Error> {
        self.advance();
        let name = self.name("the name of a module")?;
        let content = if self.eat("=") { self.renaming()? } else { Content::Written(self.body()?) };
        self.expect("endmodule")?;
        Ok(Module { name, content })
    }

    fn renaming(&mut self) -> Result<Content, Error> {
        let base = self.name("the name of a module")?;
        self.expect("[")?;
        let mut pairs = Vec::new();
        loop {
            let old = self.name("a name to replace")?;
            self.expect("=")?;
            pairs.push((old, self.name("a new name")?));
            if !self.eat(",") {
                self.expect("]")?;
                return Ok(Content::Renamed { base, pairs });
            }
        }
    }

    fn body(&mut self) -> Result<Body, Error> {
        let mut body = Body { variables: Vec::new(), commands: Vec::new() };
        loop {
            match self.token() {
                "endmodule" => return Ok(body),
                "[" => body.commands.push(self.command()?),
                _ if self.ahead(1) == ":" => body.variables.push(self.variable()?),
                _ => return Err(self.expected("a variable, a command or `endmodule`").into()),
            }
        }
    }

    /// Reads `[]` or `[name]`.
    fn action(&mut self) -> Result<Option<Name>, Diagnostic> {
        self.expect("[")?;
        let action = if self.token() == "]" { None } else { Some(self.name("an action or `]`")?) };
        self.expect("]")?;
        Ok(action)
    }

    fn command(&mut self) -> Result<Command, Error> {
        let start = self.start();
        let action = self.action()?;
        let guard = self.expression()?;
        self.expect("->")?;
        let mut updates = vec![self.update()?];
        while self.eat("+") {
            updates.push(self.update()?);
        }
        self.expect(";")?;
        Ok(Command { action, guard, updates, span: self.span_from(start) })
    }

    fn update(&mut self) -> Result<Update, Error> {
        let lacks_weight = match self.token() {
            "(" => self.ahead(2) == "'",
            "true" => self.ahead(1) != "?",
            _ => false,
        };
        let mut weight = Node { form: Form::Literal(Value::Int(1)), span: self.span() };
        if !lacks_weight {
            weight = self.expression()?;
            self.expect(":").map_err(|error| error.with_hint("an update is written 0.5 : (x'=1) & (y'=2)"))?;
        }
        let mut assignments = Vec::new();
        if !self.eat("true") {
            assignments.push(self.assignment()?);
            while self.eat("&") {
                assignments.push(self.assignment()?);
            }
        }
        Ok(Update { weight, assignments })
    }

    fn assignment(&mut self) -> Result<Assignment, Error> {
        let start = self.start();
        self.expect("(")?;
        let variable = self.name("the name of a variable")?;
        self.expect("'")?;
        self.expect("=")?;
        let value = self.expression()?;
        self.expect(")")?;
        Ok(Assignment { variable, value, span: self.span_from(start) })
    }

    fn rewards(&mut self) -> Result<Rewards, Error> {
        self.advance();
        let name = self.quoted();
        let mut items = Vec::new();
        while !self.eat("endrewards") {
            let start = self.start();
            let earned = if self.token() == "[" { Earned::OnFiring(self.action()?) } else { Earned::InState };
            let guard = self.expression()?;
            self.expect(":")?;
            let value = self.expression()?;
            self.expect(";")?;
            items.push(RewardItem { earned, guard, value, span: self.span_from(start) });
        }
        Ok(Rewards { name, items })
    }
}
