function design = item(batch, index)
%ITEM One design of a batch, as a single call would have returned it.
%   DESIGN = CRBEAM.ITEM(BATCH, INDEX)
%   INDEX is linear, and counts from one.
  design = crbeam.core('item', batch, index - 1);
end
