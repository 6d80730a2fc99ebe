mod rules;
mod stand_in;
