//! One module for each subcommand.

pub mod annotate;
mod completions;
pub mod explain;
#[cfg(feature = "explore")]
mod explore;
pub mod generate;
mod man;
mod profiles;
mod query;
pub mod shape;
mod snapshot;
pub mod store;
pub mod test;
mod timeline;
mod transform;
mod twin;
pub mod verify;
mod versions;

use crate::Result;

#[derive(clap::Subcommand)]
pub enum Command {
    Transform(transform::Args),
    Shape(shape::Args),
    Profiles(profiles::Args),
    Explain(explain::Args),
    #[cfg(feature = "explore")]
    Explore(explore::Args),
    Timeline(timeline::Args),
    Query(query::Args),
    Generate(generate::Args),
    Annotate(annotate::Args),
    Snapshot(snapshot::Args),
    Versions(versions::Args),
    Verify(verify::Args),
    Test(test::Args),
    Store(store::Args),
    Completions(completions::Args),
    Man(man::Args),
}

impl Command {
    /// Returns the exit status.
    pub fn run(&self) -> Result<u8> {
        match self {
            Self::Transform(args) => args.run()?,
            Self::Shape(args) => args.run()?,
            Self::Profiles(args) => args.run()?,
            Self::Explain(args) => args.run()?,
            #[cfg(feature = "explore")]
            Self::Explore(args) => args.run()?,
            Self::Timeline(args) => args.run()?,
            Self::Query(args) => args.run()?,
            Self::Generate(args) => args.run()?,
            Self::Annotate(args) => args.run()?,
            Self::Snapshot(args) => args.run()?,
            Self::Versions(args) => args.run()?,
            Self::Store(args) => args.run()?,
            Self::Completions(args) => args.run()?,
            Self::Man(args) => args.run()?,
            Self::Test(args) => return args.run(),
            Self::Verify(args) => return args.run(),
        }
        Ok(0)
    }
}
