//! Pictures of a claim. They come from simulation, so they illustrate a certificate and prove nothing.

mod canvas;
mod claim;
mod contour;
mod portrait;
mod runs;
mod scene;
mod sets;
mod starts;
#[cfg(test)]
mod tests;
mod timeline;
mod tube;

use crate::check::Checked;
use crate::logic::Problem;
use canvas::Figure;
use scene::Scene;

/// The pictures of a claim, with what its certificate knows if it has one.
pub fn pictures(problem: &Problem, checked: Option<&Checked>) -> Vec<Figure> {
    let Some(scene) = Scene::new(problem, checked) else { return Vec::new() };
    let portrait = portrait::portrait(&scene);
    let tells_all = portrait.is_some()
        && scene.failing.is_none()
        && scene.moving.len() == 2
        && scene.is_one_flow
        && scene.tubes.is_empty();
    let timeline = if tells_all { None } else { timeline::timeline(&scene) };
    timeline.into_iter().chain(portrait).collect()
}
