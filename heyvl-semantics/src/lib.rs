//! What HeyVL programs mean.
