use std::{
    any::Any,
    cell::{OnceCell, RefCell},
    fs::File,
    rc::Rc,
};

/// Something that a policy has put into an address space, such as breakpoints.
pub trait SpaceState: 'static {
    /// What is true of the copy that a fork makes.
    fn forked(&self) -> Self;
}

trait AnyState: Any {
    fn forked(&self) -> Rc<dyn AnyState>;
}

impl<State: SpaceState> AnyState for RefCell<State> {
    fn forked(&self) -> Rc<dyn AnyState> {
        Rc::new(RefCell::new(self.borrow().forked()))
    }
}

/// Memory that threads share. A fork copies it, with each policy's state, and an exec replaces it with an empty one.
#[derive(Default)]
pub struct AddressSpace {
    states: RefCell<Vec<Rc<dyn AnyState>>>,
    /// See `Stopped::keep_memory_open`.
    pub(crate) memory_file: OnceCell<File>,
}

impl AddressSpace {
    pub fn state_or<State: SpaceState>(&self, create: impl FnOnce() -> State) -> Rc<RefCell<State>> {
        let downcast = |state: &Rc<dyn AnyState>| (state.clone() as Rc<dyn Any>).downcast().ok();
        let known = self.states.borrow().iter().find_map(downcast);
        known.unwrap_or_else(|| {
            let state = Rc::new(RefCell::new(create()));
            self.states.borrow_mut().push(state.clone());
            state
        })
    }

    pub fn state<State: SpaceState + Default>(&self) -> Rc<RefCell<State>> {
        self.state_or(State::default)
    }

    pub(crate) fn forked(&self) -> Rc<Self> {
        let states = self.states.borrow().iter().map(|state| state.forked()).collect();
        Rc::new(Self { states: RefCell::new(states), memory_file: OnceCell::new() })
    }
}
