//! Shares equal things without keeping them alive.

use crate::Result;
use foldhash::HashMap;
use parking_lot::Mutex;
use std::hash::Hash;
use std::sync::{Arc, Weak};

pub(crate) struct WeakCache<K, V>(Mutex<HashMap<K, Weak<V>>>);

impl<K, V> Default for WeakCache<K, V> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<K: Hash + Eq, V> WeakCache<K, V> {
    pub fn get(&self, key: &K) -> Option<Arc<V>> {
        self.0.lock().get(key).and_then(Weak::upgrade)
    }

    pub fn matching(&self, is_wanted: impl Fn(&K) -> bool) -> Vec<Arc<V>> {
        self.0.lock().iter().filter(|it| is_wanted(it.0)).filter_map(|it| it.1.upgrade()).collect()
    }

    pub fn get_or_make(&self, key: K, make: impl FnOnce(&K) -> Result<V>) -> Result<Arc<V>> {
        if let Some(found) = self.get(&key) {
            return Ok(found);
        }
        // Made outside the lock, so that a loading thread's upload never holds up a frame.
        let made = Arc::new(make(&key)?);
        let mut map = self.0.lock();
        if let Some(rival) = map.get(&key).and_then(Weak::upgrade) {
            return Ok(rival);
        }
        if map.len() == map.capacity() {
            map.retain(|_, value| value.strong_count() > 0);
            // Room for as many again keeps sweeps rare.
            let living = map.len();
            map.reserve(living);
        }
        map.insert(key, Arc::downgrade(&made));
        Ok(made)
    }
}
