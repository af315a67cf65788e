function decibels = to_db(ratio)
%TO_DB A power ratio to decibels, entry by entry.
  decibels = crbeam.core('to_db', ratio);
end
